"""The rows of a payment export as cycles: those that start a machine, one for each machine that they name."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

from wearwise.files.headers import key
from wearwise.files.tables import Row
from wearwise.words import counted, listed
from wearwise_ingestion.use.columns import FASCARD_AMOUNTS
from wearwise_ingestion.use.labels import LabelMatch, LabelMatcher, family_and_number

_CACHED_CELLS = 20_000
_MOST_MACHINES = 20
_SEVERAL = re.compile(r"[,;&+|/]| (?:and|y|et|und) ")
_NOT_A_START = {
    "refund": re.compile(r"refund|reversal|chargeback|reembolso|devolucion|rembours|erstattung"),
    "collection": re.compile(r"collect|recaudacion|payout"),
    "card top-up": re.compile(r"recarga|recharge|reload|revalue|addvalue|valueadd|addfunds|newcard|auflad|deposit"),
    "failed payment": re.compile(r"declin|fail|void|cancel|rechaz"),
}
_CLOCK = re.compile(r"(\d\d?):(\d\d):(\d\d)")
_TOP_UP = re.compile(r"topup|topoff")
_OF_A_CARD = re.compile(r"card|wallet|account|balance")
_FASCARD_START = (100, 0)
"""The `TransType` and `TransSubType` of a machine's start."""
_FASCARD_TYPES = {2: "card top-up", 10: "collection"}
_OTHER = "other row"


class Payments:
    """Reads one export. `passed_over` counts the rows that started no machine, by what they were."""

    def __init__(self, labels: LabelMatcher, *, names_machines: bool) -> None:
        self._labels, self._names_machines = labels, names_machines
        self._machines_in = lru_cache(_CACHED_CELLS)(self._split)
        self._reason_to_skip = lru_cache(_CACHED_CELLS)(self._why_no_start)
        self.passed_over: Counter[str] = Counter()

    def cycles(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Yield a cycle for each machine that a row starts. Several machines in one row share its amount equally."""
        for row in rows:
            values = row.values
            words = (values.pop("transaction", ""), values.pop("status", ""))
            cell, site, amount = values.get("machine", ""), values.get("site"), values.get("amount")
            _convert_to_minutes(values)
            if row.problem:
                yield row
            elif _is_negative(amount):
                self.passed_over["refund"] += 1
            elif reason := self._reason_to_skip(cell, site, *words):
                self.passed_over[reason] += 1
            elif len(machines := self._machines_in(cell, site)) == 1:
                yield row
            else:
                if isinstance(amount, float):
                    values["amount"] = amount / len(machines)
                yield from (Row(row.number, values | {"machine": name}, None) for name in machines)

    def fascard_cycles(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Yield the starts of FasCard's export, whose times are UTC. The amount is all that was paid, by any means."""
        for row in rows:
            values = row.values
            kind = (values.get("TransType"), values.get("TransSubType", 0))
            if kind != _FASCARD_START and not row.problem:
                self.passed_over[_FASCARD_TYPES.get(values.get("TransType", 0), _OTHER)] += 1
                continue
            cycle: dict[str, Any] = {name: values[name] for name in ("machine", "site", "time") if name in values}
            if isinstance(time := cycle.get("time"), datetime) and time.tzinfo is None:
                cycle["time"] = time.replace(tzinfo=UTC)
            paid = [values[name] for name in FASCARD_AMOUNTS if name in values]
            if unreadable := [each for each in paid if isinstance(each, str)]:
                cycle["amount"] = unreadable[0]  # Ingestion will give the reason.
            elif paid:
                cycle["amount"] = round(sum(map(abs, paid)), 2)
            yield Row(row.number, cycle, row.problem)

    def notes(self, file: str) -> list[str]:
        """A sentence on the rows that were passed over, if any were."""
        kinds = [counted(count, kind) for kind, count in sorted(self.passed_over.items())]
        if not kinds:
            return []
        return [f"{file}: passed over {listed(kinds)}, which started no machine."]

    def _why_no_start(self, cell: str, site: str | None, transaction: str, result: str) -> str | None:
        """What the row is, if it is no start. A top-up is a card's unless it is paid at a dryer."""
        match = self._labels.find(cell, site) if cell else None
        words = key(f"{transaction} {result}")
        if not match:  # The machine's column may say what the row is.
            words = key(cell) + words
        for kind, pattern in _NOT_A_START.items():
            if pattern.search(words):
                return kind
        if _TOP_UP.search(words):
            buys_drying_time = _is_a_dryer(cell, match) and not _OF_A_CARD.search(words)
            return None if buys_drying_time else "card top-up"
        if self._names_machines and not key(cell):
            return _OTHER
        return None

    def _split(self, cell: str, site: str | None) -> list[str]:
        """The 4 of "W3 & 4" is a washer too."""
        pieces = [piece.strip() for piece in _SEVERAL.split(cell) if key(piece)]
        if not 1 < len(pieces) <= _MOST_MACHINES or self._labels.is_a_name(cell, site):
            return [cell]
        if not all(self._labels.find(piece, site) or any(map(str.isdigit, piece)) for piece in pieces):
            return [cell]
        machines, lead = [], ""
        for piece in pieces:
            machines.append(lead + piece if piece.isdigit() else piece)
            lead = machines[-1].rstrip("0123456789")
        return machines


def _convert_to_minutes(values: dict[str, Any]) -> None:
    """Turn a length in `hours`, or written as H:MM:SS, into `minutes`. What cannot be read stays text."""
    if "hours" in values:
        hours = values.pop("hours")
        values.setdefault("minutes", hours * 60 if isinstance(hours, float) else hours)
    if isinstance(length := values.get("minutes"), str) and (clock := _CLOCK.fullmatch(length)):
        values["minutes"] = int(clock[1]) * 60 + int(clock[2]) + int(clock[3]) / 60


def _is_a_dryer(label: str, match: LabelMatch | None) -> bool:
    if match:
        return "dry" in match.machine.model
    numbered = family_and_number(label)
    return numbered is not None and numbered[0] == "dryer"


def _is_negative(amount: object) -> bool:
    """Accountants put it in brackets."""
    if isinstance(amount, str):
        return bool(re.fullmatch(r"[-−(]\W*\d[\d.,]*\W*", amount))
    return isinstance(amount, float) and amount < 0
