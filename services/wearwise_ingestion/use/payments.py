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
from wearwise_ingestion.use.labels import LabelMatcher, family_and_number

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
_FASCARD_TYPES = {2: "card top-up", 10: "collection"}
_OTHER = "other row"


class Payments:
    """`passed_over` counts the rows that started no machine, by what they were."""

    def __init__(self, labels: LabelMatcher, *, names_machines: bool) -> None:
        self._labels, self._names_machines = labels, names_machines
        self._machines_in = lru_cache(_CACHED_CELLS)(self._split)
        self._other_business = lru_cache(_CACHED_CELLS)(self._what_else)
        self.passed_over: Counter[str] = Counter()

    def cycles(self, rows: Iterable[Row]) -> Iterator[Row]:
        for row in rows:
            values = row.values
            words = (values.pop("transaction", ""), values.pop("status", ""))
            cell, site, amount = values.get("machine", ""), values.get("site"), values.get("amount")
            if "hours" in values:
                hours = values.pop("hours")
                values.setdefault("minutes", hours * 60 if isinstance(hours, float) else hours)
            if isinstance(length := values.get("minutes"), str) and (clock := _CLOCK.fullmatch(length)):
                values["minutes"] = int(clock[1]) * 60 + int(clock[2]) + int(clock[3]) / 60
            other = "refund" if _is_negative(amount) else self._other_business(cell, site, *words)
            if row.problem:
                yield row
            elif other:
                self.passed_over[other] += 1
            elif len(machines := self._machines_in(cell, site)) == 1:
                yield row
            else:
                share = {"amount": amount / len(machines)} if isinstance(amount, float) else {}
                yield from (Row(row.number, values | share | {"machine": name}, None) for name in machines)

    def fascard_cycles(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Its times are UTC. A start's amount is all that was paid for it, by any means."""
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
        kinds = [counted(count, kind) for kind, count in sorted(self.passed_over.items())]
        return [f"{file}: passed over {listed(kinds)}, which started no machine."] if kinds else []

    def _what_else(self, cell: str, site: str | None, transaction: str, result: str) -> str | None:
        """What the row is, if it is no start. A top-up is a card's unless it is paid at a dryer."""
        labelled = self._labels.find(cell, site) if cell else None
        words = key(f"{'' if labelled else cell} {transaction} {result}")
        for kind, pattern in _NOT_A_START.items():
            if pattern.search(words):
                return kind
        if _TOP_UP.search(words):
            numbered = family_and_number(cell)
            at_a_dryer = "dry" in labelled.machine.model if labelled else bool(numbered and numbered[0] == "dryer")
            return None if at_a_dryer and not _OF_A_CARD.search(words) else "card top-up"
        return _OTHER if self._names_machines and not key(cell) else None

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


def _is_negative(amount: object) -> bool:
    """Accountants put it in brackets."""
    if isinstance(amount, str):
        return bool(re.fullmatch(r"[-−(]\W*\d[\d.,]*\W*", amount))
    return isinstance(amount, float) and amount < 0
