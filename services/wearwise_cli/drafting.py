"""A first fleet file, from the machines that a file of use names."""

import io
import json
import re
from dataclasses import dataclass
from pathlib import Path

from wearwise.errors import InputError
from wearwise.files.spreadsheet import write_csv
from wearwise.fleet.fleet import Fleet
from wearwise.uploads import GUESSED_AGE, ONLY_SITE
from wearwise.words import counted
from wearwise_cli.stack.sending import open_file
from wearwise_ingestion.files import FileOptions
from wearwise_ingestion.named_machines import NamedMachines


@dataclass(frozen=True)
class Draft:
    """The rows of a drafted fleet file, and notes on what was guessed."""

    machines: list[dict[str, str]]
    notes: list[str]

    def as_csv(self) -> bytes:
        text = io.StringIO()
        write_csv(text, list(self.machines[0]), (list(machine.values()) for machine in self.machines))
        return text.getvalue().encode()

    def as_yaml(self, starter: str) -> bytes:
        """The draft as YAML, with the settings of the `starter` file, but for its time zone."""
        settings = re.sub(r"(?m)^timezone:.*\n", "", starter.partition("\nmachines:")[0])
        rows = "".join(f"  - {json.dumps(machine, ensure_ascii=False)}\n" for machine in self.machines)
        return f"{settings}\nmachines:\n{rows}".encode()

    def advice(self, file: Path) -> str:
        """What to tell its owner once it is written to `file`."""
        sites = counted(len({machine["site"] for machine in self.machines}), "site")
        wrote = f"Wrote {file}, with {counted(len(self.machines), 'machine')} on {sites}."
        return "\n".join([wrote, *self.notes, f"Then: wearwise up --fleet {file}"])


def draft_fleet(path: Path, options: FileOptions, timezone: str | None) -> Draft:
    """Draft a fleet from the file at `path`. Models are guessed from names, and ages from its first record."""
    file = open_file(path, options, Fleet())
    if file.kind == "fleet":
        raise InputError(f"{path}: this is a fleet file already. Start with: wearwise up --fleet {path}")
    named = NamedMachines(file, ONLY_SITE)
    for row in file.records():
        named.add(row)
    found = named.machines()
    if not found:
        raise InputError(f"{path}: no row has a machine and a time. See how it is read with: wearwise check {path}")
    installed = named.latest_installation().replace(month=1, day=1)
    zone = {"timezone": timezone} if timezone else {}
    machines = [
        {"machine": each.machine, "site": each.site, "model": each.model or "washer", "installed": str(installed)}
        | zone
        | {"notes": GUESSED_AGE}
        for each in found
    ]
    notes = [f"The file does not say how old they are, so each is `installed` on {installed}. Put in the true days."]
    if unknown := sum(each.model is None for each in found):
        notes.append(
            f"{counted(unknown, 'name')} did not tell washer from dryer, and went in as washer. Check `model`."
        )
    if left_out := len(named) - len(found):
        notes.append(f"Left out {counted(left_out, 'rare name')} that may be a customer's, and not a machine's.")
    return Draft(machines, notes)
