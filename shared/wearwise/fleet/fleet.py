"""The fleet as it stands."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, tzinfo
from functools import cached_property
from typing import TypeVar

from wearwise.catalog.assumed_prices import parts_with_assumed_prices
from wearwise.catalog.library import BUILTIN
from wearwise.catalog.model import MachineModel
from wearwise.errors import ConflictError, InputError, NotFoundError, quoted
from wearwise.files.times import zone
from wearwise.fleet.machine import Clock, FleetSettings, Machine
from wearwise.fleet.names import NameIndex, folded
from wearwise.messages.fleet import FleetChanged, Withdrawal
from wearwise.notes.reader import NoteReader, reader_for
from wearwise.notes.vocabulary import Vocabulary

_SHOWN_SITES = 5

T = TypeVar("T")


@dataclass(frozen=True)
class Fleet:
    """The fleet at one moment. It is immutable: `after` gives the next.

    `machines` are by id. `removed` are those that were deleted: their ids are never used again.
    """

    machines: Mapping[str, Machine] = field(default_factory=dict)
    models: Mapping[str, MachineModel] = field(default_factory=dict)
    settings: FleetSettings = field(default_factory=FleetSettings)
    clock: Clock = field(default_factory=Clock)
    removed: Mapping[str, Machine] = field(default_factory=dict)
    withdrawals: Mapping[str, Withdrawal] = field(default_factory=dict)
    """By id, in the order that they were made."""
    undone: frozenset[str] = frozenset()
    """The ids of the imports that were undone."""
    words: Vocabulary = field(default_factory=Vocabulary)

    def after(self, *changes: FleetChanged) -> "Fleet":
        """Return the fleet as it is once these changes have been applied, in order."""
        machines, models, settings, clock = dict(self.machines), dict(self.models), self.settings, self.clock
        removed, withdrawals, undone = dict(self.removed), dict(self.withdrawals), set(self.undone)
        words = self.words
        for change in changes:
            for machine in change.machines:
                machines[machine.machine] = machine
                removed.pop(machine.machine, None)
            removed.update((id_, machines.pop(id_)) for id_ in change.removed_machines if id_ in machines)
            models.update((model.name, model) for model in change.models)
            for name in change.removed_models:
                models.pop(name, None)
            for withdrawal in change.withdrawals:
                withdrawals.setdefault(withdrawal.id, withdrawal)
            undone.update(change.undone)
            settings, clock = change.settings or settings, change.clock or clock
            words = change.restored_words or words
            if change.words:
                words = words.updated(change.words)
        return Fleet(machines, models, settings, clock, removed, withdrawals, frozenset(undone), words)

    def snapshot(self) -> FleetChanged:
        """The one change that gives an empty fleet these machines, models and settings."""
        return FleetChanged(
            machines=[*self.machines.values(), *self.removed.values()],
            removed_machines=list(self.removed),
            models=list(self.models.values()),
            settings=self.settings,
            words=self.words,
        )

    def effective_change(self, change: FleetChanged) -> FleetChanged | None:
        """Return the part of `change` that differs from this fleet, if any. Refuses a device on two machines."""
        if change.machines:
            self.after(change).check_devices()
        effective = self.differences(change)
        return None if effective.is_empty else effective

    def differences(self, change: FleetChanged) -> FleetChanged:
        """Return `change` without what this fleet already has."""
        words = change.words
        if words and self.words.updated(words) == self.words:
            words = None
        return FleetChanged(
            machines=[machine for machine in change.machines if self.machines.get(machine.machine) != machine],
            models=[model for model in change.models if self.models.get(model.name) != model],
            settings=if_changed(change.settings, self.settings),
            clock=if_changed(change.clock, self.clock),
            removed_machines=[id_ for id_ in change.removed_machines if id_ in self.machines],
            removed_models=[name for name in change.removed_models if name in self.models],
            withdrawals=[each for each in change.withdrawals if each.id not in self.withdrawals],
            undone=[id_ for id_ in change.undone if id_ not in self.undone],
            words=words,
            restored_words=if_changed(change.restored_words, self.words),
        )

    def touched_by(self, change: FleetChanged) -> list[str]:
        """The ids of the machines whose reports `change` may alter."""
        if change.settings or change.clock or change.undone or change.words or change.is_empty:
            return list(self.machines)
        models = {model.name for model in change.models}
        named = {machine.machine for machine in change.machines} | set(change.removed_machines)
        named.update(each.machine for each in change.withdrawals)
        touched = {member for id_ in named for member in self.lineage(id_)}
        return [id_ for id_, machine in self.machines.items() if id_ in touched or machine.model in models]

    def check_devices(self) -> None:
        """Raise InputError if a device is on two machines that are in service."""
        owners: dict[str, Machine] = {}
        for machine in self.machines.values():
            if machine.retired:
                continue
            for device in machine.devices:
                owner = owners.setdefault(folded(device), machine)
                if owner is not machine:
                    raise InputError(
                        f"device {quoted(device)} is on both {self.described(owner)} and {self.described(machine)}. "
                        "Give it to one; or give the day that it moved as `device_from`, or the other a `retired` date."
                    )

    def find(self, name: str, site: str | None = None) -> Machine | None:
        """The machine of this name, else the one with this device, else either in another case; if just one."""
        found = self.names.matching(name, site)
        return found[0] if len(found) == 1 else None

    def named(self, name: str, site: str | None = None) -> Machine:
        """The machine that a route names, or NotFoundError or ConflictError."""
        found = self.names.named(name, site)
        if site:
            found = [machine for machine in found if machine.site.casefold() == folded(site)]
        if not found:
            there = f" at {quoted(site)}" if site else ""
            raise NotFoundError(f"machine {quoted(name)} is unknown{there}. Check its name, or add it to the fleet.")
        if len(found) > 1:
            raise ConflictError(ambiguous(name, found))
        return found[0]

    def name_of(self, id_: str) -> str:
        """What users call the machine, even a deleted one."""
        machine = self.machines.get(id_) or self.removed.get(id_)
        return machine.name if machine else id_

    def with_id(self, id_: str) -> Machine:
        """Return the machine with this id, or raise NotFoundError."""
        if id_ not in self.machines:
            raise NotFoundError(f"machine {quoted(self.name_of(id_))} is not in the fleet. Has it been deleted?")
        return self.machines[id_]

    def reference(self, id_: str) -> dict[str, str]:
        """The fields by which a record names this machine and no other."""
        machine = self.with_id(id_)
        return {"machine": machine.name, "site": machine.site}

    def plain_name(self, name: str) -> str:
        """Return the name of the machine that has the device `name`, unless that would say less.

        A plug may have moved, or be one of several on the machine. Then `name` itself is returned.
        """
        machine = self.find(name)
        if machine is None or self.shares_name(machine) or len(machine.devices) > 1:
            return name
        spans = self.names.device_spans(name)
        has_moved = len(spans) > 1 or (spans and (machine.device_from or machine.former_devices))
        return name if has_moved else machine.name

    def shares_name(self, machine: Machine) -> bool:
        """Whether another machine has the same name, so that only its site tells it apart."""
        return len(self.names.named(machine.name)) > 1

    def described(self, machine: Machine) -> str:
        """Return the machine's name as a message gives it: in quotes, with its site if that is needed."""
        if self.shares_name(machine):
            return f"{quoted(machine.name)} at {quoted(machine.site)}"
        return quoted(machine.name)

    def lineage(self, id_: str) -> Sequence[str]:
        """The ids of a machine and of those that it replaced or that replaced it, oldest first. Some may be deleted."""
        return self._lineages.get(id_) or (id_,)

    def telemetry_id(self, id_: str) -> str:
        """A lineage keeps its telemetry under its first id, and shares it out by the days of installation."""
        return self.lineage(id_)[0]

    def newest(self, id_: str) -> Machine:
        """The last of its lineage that is in the fleet, or else that was."""
        for each in reversed(self.lineage(id_)):
            if each in self.machines:
                return self.machines[each]
        return self.removed[id_]

    def successor(self, id_: str) -> Machine | None:
        """Return the machine that took this one's place, if one is in the fleet."""
        lineage = self.lineage(id_)
        later = lineage[lineage.index(id_) + 1 :]
        return next((self.machines[each] for each in later if each in self.machines), None)

    def in_place_at(self, machine: Machine, time: datetime) -> Machine:
        """The machine itself, or the one that it had yet to replace at `time`."""
        while machine.replaces and machine.replaces in self.machines:
            if time >= self.day_start(machine, machine.installed):
                break
            machine = self.machines[machine.replaces]
        return machine

    def day_start(self, machine: Machine, day: date) -> datetime:
        """When `day` begins where the machine is."""
        return datetime.combine(day, datetime.min.time(), self.zone_of(machine))

    def model_of(self, machine: str) -> MachineModel:
        return self.models[self.machines[machine].model]

    def zone_of(self, machine: Machine | None = None) -> tzinfo:
        """A machine's time zone; with no machine, the operator's."""
        name = (machine.timezone if machine else self._usual_zone) or self.settings.timezone
        return zone(name) if name else UTC

    def now(self) -> datetime:
        """Return the time of the reports: a replay's own, or else the wall clock's."""
        return self.clock.as_of or datetime.now(UTC)

    def today(self) -> date:
        """In the operator's time zone."""
        return self.now().astimezone(self.zone_of()).date()

    @cached_property
    def sites(self) -> dict[str, list[str]]:
        """The ids of the machines at each site."""
        sites = defaultdict(list)
        for name in sorted(self.machines):
            sites[self.machines[name].site].append(name)
        return dict(sorted(sites.items()))

    @cached_property
    def _usual_zone(self) -> str | None:
        zones = [machine.timezone for machine in self.machines.values() if machine.timezone]
        return self.settings.timezone or max(sorted(set(zones)), key=zones.count, default=None)

    @cached_property
    def reader(self) -> NoteReader:
        """Of free text, with the operator's own words and the models' names for parts."""
        return reader_for(self.words, self.part_names)

    @property
    def part_names(self) -> set[str]:
        return {part.name for model in self.models.values() for part in model.parts}

    @cached_property
    def names(self) -> NameIndex:
        return NameIndex(self.machines.values(), self.day_start)

    @property
    def model_names(self) -> list[str]:
        """Those that a machine may have: the fleet's own, and the built-in ones."""
        return sorted({*self.models, *BUILTIN})

    @cached_property
    def models_in_use(self) -> list[MachineModel]:
        """Those of the machines that are not retired, by name."""
        names = {machine.model for machine in self.machines.values() if not machine.retired}
        return [self.models[name] for name in sorted(names)]

    @cached_property
    def assumed_price_count(self) -> int:
        """Of the fees, and of the parts of the models in use."""
        parts = sum(len(parts_with_assumed_prices(model)) for model in self.models_in_use)
        return parts + len(self.settings.costs.assumed_fees)

    @cached_property
    def other_names(self) -> dict[str, str]:
        """The name of each machine whose id is not its name."""
        return {id_: machine.label for id_, machine in {**self.removed, **self.machines}.items() if machine.label}

    @cached_property
    def withdrawn_spans(self) -> dict[str, list[tuple[int, tuple[int, int]]]]:
        """By telemetry id: each withdrawal's number among the fleet's, from 0, and its first and last millisecond."""
        spans = defaultdict(list)
        for number, each in enumerate(self.withdrawals.values()):
            spans[each.machine].append((number, (each.from_ms, each.to_ms)))
        return dict(spans)

    @cached_property
    def _lineages(self) -> dict[str, list[str]]:
        """Of the machines that replaced one or were replaced."""
        machines = {**self.removed, **self.machines}
        lineages: dict[str, list[str]] = {}
        for id_, machine in machines.items():
            if machine.replaces:
                first = machine
                while first.replaces:
                    first = machines[first.replaces]
                lineages[id_] = lineages.setdefault(first.machine, [first.machine])
                lineages[id_].append(id_)
        for lineage in lineages.values():
            lineage.sort(key=lambda id_: (bool(machines[id_].replaces), machines[id_].installed, id_))
        return lineages


def if_changed(new: T | None, old: T | None) -> T | None:
    """Return `new`, or None if it equals `old`."""
    return None if new == old else new


def ambiguous(name: str, machines: Sequence[Machine]) -> str:
    """The sentence for a name that several machines have."""
    sites = sorted({machine.site for machine in machines})
    if len(sites) == 1:
        return (
            f"machine {quoted(name)} may be {' or '.join(quoted(each.name) for each in machines)}. Mind its capitals."
        )
    more = ", …" if len(sites) > _SHOWN_SITES else ""
    shown = ", ".join(map(quoted, sites[:_SHOWN_SITES]))
    return f"machine {quoted(name)} is at {len(sites)} sites ({shown}{more}). Say which, as `site`."
