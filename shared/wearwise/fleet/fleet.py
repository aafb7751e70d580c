"""The fleet as it stands."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, tzinfo
from functools import cached_property

from wearwise.catalog.model import MachineModel
from wearwise.errors import InputError, quoted
from wearwise.files.text import tidy
from wearwise.files.times import zone
from wearwise.fleet.machine import Clock, FleetSettings, Machine
from wearwise.messages.fleet import FleetChanged


@dataclass(frozen=True)
class Fleet:
    machines: Mapping[str, Machine] = field(default_factory=dict)
    models: Mapping[str, MachineModel] = field(default_factory=dict)
    settings: FleetSettings = field(default_factory=FleetSettings)
    clock: Clock = field(default_factory=Clock)

    def after(self, *changes: FleetChanged) -> "Fleet":
        machines, models, settings, clock = dict(self.machines), dict(self.models), self.settings, self.clock
        for change in changes:
            machines.update((machine.machine, machine) for machine in change.machines)
            models.update((model.name, model) for model in change.models)
            settings, clock = change.settings or settings, change.clock or clock
        return Fleet(machines, models, settings, clock)

    def news(self, change: FleetChanged) -> FleetChanged | None:
        """The part of `change` that differs from this fleet, if any. Refuses a device on two machines."""
        self.after(change).check_devices()
        news = self.differences(change)
        return news if news != FleetChanged() else None

    def differences(self, change: FleetChanged) -> FleetChanged:
        return FleetChanged(
            machines=[machine for machine in change.machines if self.machines.get(machine.machine) != machine],
            models=[model for model in change.models if self.models.get(model.name) != model],
            settings=change.settings if change.settings != self.settings else None,
            clock=change.clock if change.clock != self.clock else None,
        )

    def touched_by(self, change: FleetChanged) -> list[str]:
        """The machines whose reports `change` may alter."""
        if change.settings or change.clock or not (change.machines or change.models):
            return list(self.machines)
        models = {model.name for model in change.models}
        named = {machine.machine for machine in change.machines}
        return [name for name, machine in self.machines.items() if name in named or machine.model in models]

    def check_devices(self) -> None:
        owners: dict[str, str] = {}
        for machine in self.machines.values():
            for device in [] if machine.retired else machine.devices:
                if owners.setdefault(device.casefold(), machine.machine) != machine.machine:
                    raise InputError(
                        f"device {quoted(device)} is on both {quoted(owners[device.casefold()])} and "
                        f"{quoted(machine.machine)}. Give it to one, or give the other a `retired` date."
                    )

    def find(self, name: str) -> Machine | None:
        """The machine of this name, else the one with this device, else either in another case."""
        return self.machines.get(name) or self._aliases.get(tidy(name).casefold())

    def model_of(self, machine: str) -> MachineModel:
        return self.models[self.machines[machine].model]

    def zone_of(self, machine: Machine | None = None) -> tzinfo:
        """A machine's time zone; with no machine, the operator's."""
        name = (machine.timezone if machine else self._usual_zone) or self.settings.timezone
        return zone(name) if name else UTC

    def now(self) -> datetime:
        return self.clock.as_of or datetime.now(UTC)

    def today(self) -> date:
        """In the operator's time zone."""
        return self.now().astimezone(self.zone_of()).date()

    @cached_property
    def sites(self) -> dict[str, list[str]]:
        """The names of the machines at each site."""
        sites = defaultdict(list)
        for name in sorted(self.machines):
            sites[self.machines[name].site].append(name)
        return dict(sorted(sites.items()))

    @cached_property
    def _usual_zone(self) -> str | None:
        zones = [machine.timezone for machine in self.machines.values() if machine.timezone]
        return self.settings.timezone or max(sorted(set(zones)), key=zones.count, default=None)

    @cached_property
    def _aliases(self) -> dict[str, Machine]:
        in_service_last = sorted(self.machines.values(), key=lambda machine: not machine.retired)
        aliases = {machine.machine.casefold(): machine for machine in in_service_last}
        return aliases | {tidy(name).casefold(): machine for machine in in_service_last for name in machine.devices}
