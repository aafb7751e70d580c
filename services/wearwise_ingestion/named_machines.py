"""The machines that a file of use or a log names, from which a fleet can be drafted."""

from collections import Counter
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

from wearwise.catalog.matching import nearest_builtin
from wearwise.errors import InputError
from wearwise.files.tables import Row
from wearwise.fleet.file import MAX_MACHINES
from wearwise.fleet.names import folded
from wearwise.uploads import DraftMachine
from wearwise.words import natural_order
from wearwise_ingestion.files import DataFile
from wearwise_ingestion.use.labels import family_and_number, looks_like_a_label

_FIRST_PERIOD = timedelta(days=31)
"""A first count is of the days before it, which must not come before the machine was installed."""
_FEWEST_ROWS = 20
"""Of payments, for a name with no number in it to be taken for a machine's and not a customer's."""
_EARLIEST_YEAR = 2000
"""An earlier time comes from a clock that was never set."""


class _Named(NamedTuple):
    site: str
    name: str
    family: str

    @property
    def model(self) -> str | None:
        numbered = family_and_number(self.name)
        return self.family or (numbered and numbered[0]) or nearest_builtin(self.name, self.name)


class NamedMachines:
    """Gathers the machines that a file names, row by row. `site` is for rows that name none."""

    def __init__(self, file: DataFile, site: str) -> None:
        self._file, self._site = file, site
        self._spellings: dict[_Named, _Named] = {}
        self._rows: Counter[_Named] = Counter()
        self._first = datetime.now(UTC).date()

    def __len__(self) -> int:
        """The names seen, with those that may be customers'."""
        return len(self._rows)

    def add(self, row: Row) -> None:
        """Note a row's machine. Raises InputError once there are more than a fleet can have."""
        values, time = row.values, row.values.get("time")
        if row.problem or not values.get("machine") or not isinstance(time, datetime) or time.year < _EARLIEST_YEAR:
            return
        named = _Named(str(values.get("site") or self._site), str(values["machine"]), str(values.get("type") or ""))
        identity = _Named(folded(named.site), folded(named.name), named.family)
        self._rows[self._spellings.setdefault(identity, named)] += 1
        self._first = min(self._first, time.date())
        if len(self._rows) > MAX_MACHINES:
            name = self._file.source.name
            raise InputError(f"{name}: names more than {MAX_MACHINES:,} machines. Check its machine column.")

    def latest_installation(self) -> date:
        """The last day on which the machines can have been installed, if all the file's records are to count."""
        return self._first - _FIRST_PERIOD

    def machines(self) -> list[DraftMachine]:
        """List them by site and name. Where a washer and a dryer share a number, their names say which is which."""
        found = sorted(
            filter(self._is_a_machine, self._rows),
            key=lambda each: (natural_order(each.site), natural_order(each.name)),
        )
        namesakes = Counter((each.site, each.name) for each in found)
        machines = []
        for each in found:
            name = each.name
            if each.family and namesakes[each.site, each.name] > 1:
                name = f"{each.family} {each.name}"
            machines.append(DraftMachine(machine=name, site=each.site, model=each.model))
        return machines

    def _is_a_machine(self, named: _Named) -> bool:
        if self._file.kind != "cycles":
            return True
        return self._rows[named] >= _FEWEST_ROWS or looks_like_a_label(named.name) or named.model is not None
