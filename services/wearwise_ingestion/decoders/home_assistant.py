"""Home Assistant's history export: `entity_id,state,last_changed`, grouped by entity."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import chain, groupby

from wearwise.files.tables import Column, Row, Table
from wearwise.fleet.fleet import Fleet
from wearwise_ingestion.decoders.entities import Entity, entity_of

ENTITY = Column("entity_id", "text", required=True)
COLUMNS = (ENTITY, Column("state", "number", required=True), Column("last_changed", "time", ("last_updated",), True))

_HOURS_TO_BE_SURE = 3
_A_MOMENT = timedelta(minutes=1)
_MOST_NOTES = 10
_TEMPERATURE = (
    "{} was left out: it has no unit, and may be the plug's own temperature. "
    "If it is of the air at the control board, in °C, add it to the machine's `device`."
)
_STATISTIC = "an hourly statistic, which cannot show cycles. Export a period that still has its raw states."


def readings(table: Table, fleet: Fleet, machine: str | None, notes: list[str]) -> Iterator[Row]:
    """Each row as a reading. The entity's name says what it measures; one that does not say measures power.

    If the file has one sensor of power and the fleet does not know it, its device is `machine`.
    """
    only_device = _only_device(table) if machine else None
    for id_, own in groupby(table.rows(), _id_of):
        entity = _entity(id_)
        own_names = (id_, id_.partition(".")[2] or id_)
        if entity.quantity == "temperature_c" and not any(map(fleet.names.matching, own_names)):
            if (note := _TEMPERATURE.format(id_)) not in notes and len(notes) < _MOST_NOTES:
                notes.append(note)
            continue
        name = next(filter(fleet.names.matching, (*own_names, *entity.aliases())), None)
        if name is None:
            is_the_only_device = entity._replace(quantity="power_w") == only_device
            name = machine if machine and is_the_only_device else id_
        name = fleet.plain_name(name)
        for row in _without_statistics(own):
            values = {"time": row.values.get("last_changed"), entity.quantity: row.values.get("state")}
            yield row._replace(values={"machine": name, **values})


def _id_of(row: Row) -> str:
    return str(row.values.get("entity_id", ""))


def _entity(id_: str) -> Entity:
    name = id_.partition(".")[2] or id_
    return entity_of(name) or Entity(name, "power_w", "")


def _only_device(table: Table) -> Entity | None:
    ids = {id_ for id_, _ in groupby(table.rows(), _id_of) if id_}
    named = {entity for entity in map(entity_of, (id_.partition(".")[2] for id_ in ids)) if entity}
    powers = {each for each in named if each.quantity == "power_w"} or {_entity(id_) for id_ in ids}
    return powers.pop()._replace(quantity="power_w") if len(powers) == 1 else None


def _without_statistics(rows: Iterator[Row]) -> Iterator[Row]:
    """Statistics come first, unmarked, each exactly on the hour. Raw states all but never are, three times running."""
    on_the_hour: list[Row] = []
    are_statistics = False
    for row in rows:
        time = row.values.get("last_changed")
        if not isinstance(time, datetime) or time.minute or time.second or time.microsecond:
            # A state a moment after the last of them shows that one to be a state too.
            if are_statistics and isinstance(time, datetime) and _gap(on_the_hour[-1], time) <= _A_MOMENT:
                are_statistics = False
            rest = chain([row], rows)
            break
        on_the_hour.append(row)
        if are_statistics or len(on_the_hour) == _HOURS_TO_BE_SURE:
            yield from map(_statistic, on_the_hour[:-1])
            on_the_hour, are_statistics = on_the_hour[-1:], True
    else:
        rest = chain()
    yield from map(_statistic, on_the_hour) if are_statistics else on_the_hour
    yield from rest


def _gap(row: Row, time: datetime) -> timedelta:
    before: datetime = row.values["last_changed"]
    return time.replace(tzinfo=None) - before.replace(tzinfo=None)


def _statistic(row: Row) -> Row:
    return row._replace(problem=_STATISTIC)
