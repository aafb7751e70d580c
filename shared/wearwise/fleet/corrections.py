"""Renaming, moving, replacing and deleting a machine, each as a change to the fleet. Pure."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta

from wearwise.errors import ConflictError, InputError, quoted
from wearwise.fleet.document import FleetDocument, FleetRow, as_change
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import FormerDevice, ListedMachine, Machine
from wearwise.fleet.matching import new_id
from wearwise.fleet.names import folded
from wearwise.messages.fleet import FleetChanged
from wearwise.schema import MAX_NAME_LENGTH, validate

_TICK = timedelta(milliseconds=1)
"""The resolution of a reading's time."""


def rename(fleet: Fleet, machine: Machine, name: str) -> FleetChanged:
    """Give a machine another name, unless its site has one of that name."""
    name = validate(ListedMachine, machine.as_listed() | {"machine": name}, "the new name").machine
    return _unless_taken(fleet, machine.called(name))


def move(fleet: Fleet, machine: Machine, site: str) -> FleetChanged:
    """Move a machine to a site. Its own site in other capitals respells that site, for all its machines."""
    site = validate(ListedMachine, machine.as_listed() | {"site": site}, "the new site").site
    if site not in fleet.sites and site.casefold() == machine.site.casefold():
        return rename_site(fleet, machine.site, site)
    row = FleetRow("the new site", {"machine": machine.name, "site": site}, machine.machine)
    [moved] = as_change(FleetDocument(row.place, [row]), fleet).machines
    return _unless_taken(fleet, moved)


def rename_site(fleet: Fleet, old: str, new: str) -> FleetChanged:
    """Give a site another name. Its machines and its call-out fee follow."""
    machines = [fleet.machines[id_] for id_ in fleet.sites[old]]
    new = validate(ListedMachine, machines[0].as_listed() | {"site": new}, "the new name").site
    if fleet.names.site(new) not in (None, old) and (new in fleet.sites or folded(new) != folded(old)):
        raise ConflictError(f"There is already a site {quoted(new)}. To join the two, move the machines.")
    sites = {new if name == old else name: site for name, site in fleet.settings.sites.items()}
    return FleetChanged(
        machines=[machine.model_copy(update={"site": new}) for machine in machines],
        settings=fleet.settings.model_copy(update={"sites": sites}),
    )


def delete(_: Fleet, machine: Machine) -> FleetChanged:
    return FleetChanged(removed_machines=[machine.machine])


def replace(fleet: Fleet, old: Machine, installed: date, model: str | None, *, has_readings: bool) -> FleetChanged:
    """Retire a machine, and put a new one in its place from the day `installed`.

    The new one takes the name and the plug. Where there is no telemetry, its hours are estimated from its age.
    """
    if old.replaces and old.installed == installed:  # A repeat, perhaps with the model put right.
        row = FleetRow("the new machine", {"machine": old.name, "model": model or old.model}, old.machine)
        return as_change(FleetDocument(row.place, [row]), fleet)
    if successor := fleet.successor(old.machine):
        raise ConflictError(f"{fleet.described(old)} has been replaced by {fleet.described(successor)}. Replace that.")
    if installed <= old.installed:
        raise InputError(f"installed is {installed}. Give a day after {old.installed}, when the old one was installed.")
    fields = old.as_listed(exclude_none=True)
    kept = ("machine", "site", "timezone", "device", "device_from", "voltage_v")
    fields = {name: fields[name] for name in kept if name in fields}
    fields |= {"model": model or old.model, "installed": installed}
    if old.device or has_readings:
        fields |= {"hours": 0, "cycles": 0}
    row = FleetRow("the new machine", fields)
    added = as_change(FleetDocument(row.place, [row]), Fleet(models=fleet.models))
    id_ = new_id(old.name, lambda each: each in fleet.machines or each in fleet.removed)
    new = added.machines[0].model_copy(update={"machine": id_, "replaces": old.machine}).called(old.name)
    ending = f" (until {installed})"
    ended = {"retired": min(old.retired or installed, installed), "device": None, "device_from": None}
    retired = old.model_copy(update=ended).called(old.name[: MAX_NAME_LENGTH - len(ending)] + ending)
    return FleetChanged(machines=[retired, new], models=added.models)


def with_history(fleet: Fleet, change: FleetChanged, last_readings: Mapping[str, datetime]) -> FleetChanged:
    """`change`, with each machine remembering the name, site and plugs that it loses.

    A plug's readings stay with the machine that loses it up to the last that it has received, unless the machine that
    gains it gives `device_from`. `last_readings` are by telemetry id.
    """
    after = fleet.after(change)
    machines = []
    for machine in change.machines:
        before = fleet.machines.get(machine.machine, machine)
        lost = _former_devices(before, after, last_readings.get(fleet.telemetry_id(machine.machine)))
        history = {
            "former_names": _with_former(machine.former_names, before.name, machine.name),
            "former_sites": _with_former(machine.former_sites, before.site, machine.site),
            "former_devices": machine.former_devices + lost,
        }
        machines.append(machine.model_copy(update=history))
    return change.model_copy(update={"machines": machines})


def _with_former(former: list[str], before: str, now: str) -> list[str]:
    return former if before == now or before in former else [*former, before]


def _former_devices(before: Machine, after: Fleet, last_reading: datetime | None) -> list[FormerDevice]:
    lineage = after.lineage(before.machine)
    kept = {folded(device) for id_ in lineage if id_ in after.machines for device in after.machines[id_].devices}
    since = after.day_start(before, before.device_from) if before.device_from else None
    former = []
    for device in before.devices:
        if folded(device) not in kept:
            until = _taken_on(after, device) or (last_reading and last_reading + _TICK)
            if until:
                former.append(FormerDevice(device=device, since=since, until=until))
    return former


def _taken_on(fleet: Fleet, device: str) -> datetime | None:
    """When the machine that has a plug says that it got it."""
    holder = fleet.find(device)
    if holder is None or holder.device_from is None:
        return None
    return fleet.day_start(holder, holder.device_from)


def _unless_taken(fleet: Fleet, machine: Machine) -> FleetChanged:
    before = fleet.machines[machine.machine]
    if (before.name, before.site) != (machine.name, machine.site):
        for other in map(fleet.machines.__getitem__, fleet.sites.get(machine.site, ())):
            if other.machine != machine.machine and folded(other.name) == folded(machine.name):
                raise ConflictError(
                    f"{quoted(machine.site)} already has a {quoted(other.name)}. Rename that one first."
                )
    return FleetChanged(machines=[machine])
