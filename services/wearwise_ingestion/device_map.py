"""Which machine a name's readings go to, and which name a meter's samples. Pure.

A channel goes to the machine that names it, and else to the one that names its meter.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from wearwise.fleet.checks import find_machine
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import Machine
from wearwise.schema import MAX_NAME_LENGTH
from wearwise_ingestion.decoders.rules import RuleDecoder
from wearwise_ingestion.decoders.sample import Sample

_REMEMBERED = 20_000


class Destination(NamedTuple):
    """Where the readings under one name go."""

    machine: Machine
    id: str | None
    """Of its telemetry, unless that depends on the reading's time."""
    is_one_of_several: bool
    """Whether the name is one of several devices on the machine, which are then its channels."""


class DeviceMap:
    """For one state of the fleet. It remembers the names that it has found, so batches should share it."""

    def __init__(self, fleet: Fleet) -> None:
        self.fleet = fleet
        self._names = fleet.names
        self._destinations: dict[tuple[str, str | None], Destination] = {}
        self._known: dict[tuple[str, ...], str | None] = {}

    @cached_property
    def rules(self) -> RuleDecoder:
        return RuleDecoder(self.fleet.settings.sources)

    def destination(self, name: str, site: str | None) -> Destination:
        """Raises RejectedError unless just one machine has the name."""
        if destination := self._destinations.get((name, site)):
            return destination
        machine = find_machine(self.fleet, name, site)
        id_ = None if self._names.spans_if_moved(name) else self.fleet.telemetry_id(machine.machine)
        destination = Destination(machine, id_, len(machine.devices) > 1 and bool(self._names.device_spans(name)))
        if _has_room(len(self._destinations), name, site or ""):
            self._destinations[name, site] = destination
        return destination

    def name_of(self, sample: Sample) -> str | None:
        return self._first_known(sample.devices) or self._first_known(sample.meter)

    def placed(self, sample: Sample) -> Iterator[tuple[str | None, Sample]]:
        """A sample that has parts, or those parts, each with its name. One with no name is on no machine."""
        whole = self.name_of(sample)
        if whole and "power_w" in sample.values and not any(self._first_known(each.devices) for each in sample.parts):
            yield whole, sample
            return
        names = [self.name_of(part) for part in sample.parts]
        if not any(names):
            power_w = sum(abs(part.values.get("power_w", 0)) for part in sample.parts)
            yield None, sample._replace(values={"power_w": power_w})
        yield from ((name, part) for name, part in zip(names, sample.parts, strict=True) if name or not any(names))
        # What the meter gives only for all its channels is a machine's if they all are.
        owners = {self._names.matching(name)[0].machine if name else None for name in names}
        measured = {quantity for part in sample.parts for quantity in part.values}
        rest = {quantity: value for quantity, value in sample.values.items() if quantity not in measured}
        if rest and len(owners) == 1 and names[0]:
            yield names[0], sample._replace(values=rest)

    def _first_known(self, devices: tuple[str, ...]) -> str | None:
        if devices in self._known:
            return self._known[devices]
        name = next(filter(self._names.matching, devices), None)
        if _has_room(len(self._known), *devices):
            self._known[devices] = name
        return name


def _has_room(remembered: int, *names: str) -> bool:
    return remembered < _REMEMBERED and all(len(name) <= MAX_NAME_LENGTH for name in names)
