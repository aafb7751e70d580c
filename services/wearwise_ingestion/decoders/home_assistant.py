"""Home Assistant's history export: `entity_id,state,last_changed`, grouped by entity."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from itertools import groupby

from wearwise.files.tables import Column, Row
from wearwise.fleet.fleet import Fleet

ENTITY = Column("entity_id", "text", required=True)
COLUMNS = (ENTITY, Column("state", "number", required=True), Column("last_changed", "time", ("last_updated",), True))

_ENDING = re.compile(r"(.+?)_(power|current_consumption|energy|energy_total|total_energy|temperature|voltage|current)")
_QUANTITIES = {"power": "power_w", "consumption": "power_w", "temperature": "temperature_c", "voltage": "voltage_v"}
_HOURS_TO_BE_SURE = 3
_STATISTIC = "an hourly statistic, which cannot show cycles. Export a period that still has its raw states."


def readings(rows: Iterable[Row], fleet: Fleet) -> Iterator[Row]:
    """Each row as a reading. The entity's name says what it measures; one that does not say measures power."""
    for entity, own in groupby(rows, lambda row: str(row.values.get("entity_id", ""))):
        stem = entity.partition(".")[2] or entity
        device, quantity = stem, "power_w"
        if found := _ENDING.fullmatch(re.sub(r"(?<=[a-z])_\d$", "", stem)):
            device, word = found[1], found[2].rpartition("_")[2]
            quantity = _QUANTITIES.get(word, "current_a" if word == "current" else "energy_kwh")
        names = (entity, stem, device, f"sensor.{device}", f"sensor.{device}_power")
        name = fleet.plain_name(next(filter(fleet.names.matching, names), entity))
        for row in _without_statistics(own):
            values = {"time": row.values.get("last_changed"), quantity: row.values.get("state")}
            yield row._replace(values={"machine": name, **values})


def _without_statistics(rows: Iterator[Row]) -> Iterator[Row]:
    """Statistics come first, unmarked, each exactly on the hour. Raw states all but never are, three times running."""
    held: list[Row] = []
    sure = False
    for row in rows:
        time = row.values.get("last_changed")
        if not isinstance(time, datetime) or time.minute or time.second or time.microsecond:
            # A state a moment after the last of them shows that one to be a state too.
            soon = sure and isinstance(time, datetime) and _gap(held[-1], time) <= timedelta(minutes=1)
            yield from (_statistic(each) if sure and not soon else each for each in held)
            yield row
            yield from rows
            return
        held.append(row)
        if sure or len(held) == _HOURS_TO_BE_SURE:
            yield from map(_statistic, held[:-1])
            held, sure = held[-1:], True
    yield from (_statistic(each) if sure else each for each in held)


def _gap(row: Row, time: datetime) -> timedelta:
    before: datetime = row.values["last_changed"]
    return time.replace(tzinfo=None) - before.replace(tzinfo=None)


def _statistic(row: Row) -> Row:
    return row._replace(problem=_STATISTIC)
