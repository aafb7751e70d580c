"""A first fleet file, from the machines that a file of use names."""

import io
import json
import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any

from wearwise.catalog.matching import nearest_builtin
from wearwise.errors import InputError
from wearwise.files.spreadsheet import write_csv
from wearwise.fleet.file import MAX_MACHINES
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.names import folded
from wearwise.words import counted
from wearwise_cli.stack.sending import open_file
from wearwise_ingestion.files import FileOptions
from wearwise_ingestion.use.labels import family_and_number, looks_like_a_label

_ONLY_SITE = "Main"
_FIRST_PERIOD = timedelta(days=31)
"""A first count is of the days before it, which must not come before the machine was installed."""
_GUESS = "The day of installation is a guess."
_FEWEST_ROWS = 20
"""Of payments, for a name with no number in it to be taken for a machine's and not a customer's."""


@dataclass(frozen=True)
class Draft:
    machines: list[dict[str, str]]
    notes: list[str]

    def as_csv(self) -> bytes:
        text = io.StringIO()
        write_csv(text, list(self.machines[0]), (list(machine.values()) for machine in self.machines))
        return text.getvalue().encode()

    def as_yaml(self, starter: str) -> bytes:
        """With the settings of the `starter` file, but for its time zone."""
        settings = re.sub(r"(?m)^timezone:.*\n", "", starter.partition("\nmachines:")[0])
        rows = "".join(f"  - {json.dumps(machine, ensure_ascii=False)}\n" for machine in self.machines)
        return f"{settings}\nmachines:\n{rows}".encode()

    def advice(self, file: Path) -> str:
        sites = counted(len({machine["site"] for machine in self.machines}), "site")
        wrote = f"Wrote {file}, with {counted(len(self.machines), 'machine')} on {sites}."
        return "\n".join([wrote, *self.notes, f"Then: wearwise up --fleet {file}"])


@dataclass
class _Named:
    site: str
    name: str
    family: str
    rows: int = 0


def draft_fleet(path: Path, options: FileOptions, timezone: str | None) -> Draft:
    file = open_file(path, options, Fleet())
    if file.kind == "fleet":
        raise InputError(f"{path}: this is a fleet file already. Start with: wearwise up --fleet {path}")
    found: dict[tuple[str, ...], _Named] = {}
    first = datetime.now(UTC).date()
    for row in file.records():
        time = row.values.get("time")
        if row.problem or not row.values.get("machine") or not isinstance(time, datetime) or time.year < 2000:
            continue
        named = _named(row.values)
        identity = (folded(named.site), named.family, folded(named.name))
        found.setdefault(identity, named).rows += 1
        first = min(first, time.date())
        if len(found) > MAX_MACHINES:
            raise InputError(f"{path}: names more than {MAX_MACHINES:,} machines. Check its machine column.")
    named_machines = [each for each in found.values() if file.kind != "cycles" or _is_a_machine(each)]
    if not named_machines:
        raise InputError(f"{path}: no row has a machine and a time. See how it is read with: wearwise check {path}")
    installed = date((first - _FIRST_PERIOD).year, 1, 1)
    machines = [_listed(each, named_machines, installed, timezone) for each in sorted(named_machines, key=_order)]
    notes = [f"The file does not say how old they are, so each is `installed` on {installed}. Put in the true days."]
    if unknown := sum(_model(each) is None for each in named_machines):
        notes.append(
            f"{counted(unknown, 'name')} did not tell washer from dryer, and went in as washer. Check `model`."
        )
    if left_out := len(found) - len(named_machines):
        notes.append(f"Left out {counted(left_out, 'rare name')} that may be a customer's, and not a machine's.")
    return Draft(machines, notes)


def _named(values: dict[str, Any]) -> _Named:
    return _Named(str(values.get("site") or _ONLY_SITE), str(values["machine"]), str(values.get("type") or ""))


def _is_a_machine(named: _Named) -> bool:
    return named.rows >= _FEWEST_ROWS or looks_like_a_label(named.name) or _model(named) is not None


def _model(named: _Named) -> str | None:
    numbered = family_and_number(named.name)
    return named.family or (numbered and numbered[0]) or nearest_builtin(named.name, named.name)


def _listed(named: _Named, machines: list[_Named], installed: date, timezone: str | None) -> dict[str, str]:
    """A feed may give one number to a washer and to a dryer."""
    is_shared = named.family and sum((each.site, each.name) == (named.site, named.name) for each in machines) > 1
    name = f"{named.family} {named.name}" if is_shared else named.name
    listed = {"machine": name, "site": named.site, "model": _model(named) or "washer", "installed": str(installed)}
    return listed | ({"timezone": timezone} if timezone else {}) | {"notes": _GUESS}


def _order(named: _Named) -> tuple[str, str]:
    """W2 comes before W10."""
    return named.site, re.sub(r"\d+", lambda digits: digits[0].zfill(9), named.name.casefold())
