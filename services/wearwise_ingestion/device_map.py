"""Finding the machine that a meter's readings belong to. Pure.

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

_MOST_CACHED = 20_000
"""Names in each cache. Senders choose them, so their number needs a limit."""


class Destination(NamedTuple):
    """Where the readings under one name go."""

    machine: Machine
    id: str | None
    """The id that its telemetry is stored under. None for a plug that has moved, where that depends on the time."""
    is_one_of_several: bool
    """Whether the name is one of several devices on the machine, which are then its channels."""


class DeviceMap:
    """The machine behind each name, for one state of the fleet. It caches what it finds, so batches should share it."""

    def __init__(self, fleet: Fleet) -> None:
        self.fleet = fleet
        self._names = fleet.names
        self._destinations: dict[tuple[str, str | None], Destination] = {}
        self._known: dict[tuple[str, ...], str | None] = {}

    @cached_property
    def rules(self) -> RuleDecoder:
        """The decoder for the fleet's own `sources`."""
        return RuleDecoder(self.fleet.settings.sources)

    def destination(self, name: str, site: str | None) -> Destination:
        """Look up a machine's or a device's name. Raises RejectedError unless just one machine has it."""
        if destination := self._destinations.get((name, site)):
            return destination
        machine = find_machine(self.fleet, name, site)
        id_ = None
        if not self._names.spans_if_moved(name):
            id_ = self.fleet.telemetry_id(machine.machine)
        destination = Destination(machine, id_, len(machine.devices) > 1 and bool(self._names.device_spans(name)))
        if _has_room(len(self._destinations), name, site or ""):
            self._destinations[name, site] = destination
        return destination

    def name_of(self, sample: Sample) -> str | None:
        """The first of a sample's names that the fleet knows, or else the first of its meter's."""
        return self._first_known(sample.devices) or self._first_known(sample.meter)

    def split(self, sample: Sample) -> Iterator[tuple[str | None, Sample]]:
        """Share out a sample of several channels: yield it whole, or its parts, each with the fleet's name for it.

        The name is None for one that is on no machine.
        """
        whole = self.name_of(sample)
        if whole and "power_w" in sample.values and not any(self._first_known(each.devices) for each in sample.parts):
            yield whole, sample
            return
        names = [self.name_of(part) for part in sample.parts]
        if not any(names):
            power_w = sum(abs(part.values.get("power_w", 0)) for part in sample.parts)
            yield None, sample._replace(values={"power_w": power_w})
            yield from ((None, part) for part in sample.parts)
            return
        yield from ((name, part) for name, part in zip(names, sample.parts, strict=True) if name)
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


def _has_room(cached: int, *names: str) -> bool:
    return cached < _MOST_CACHED and all(len(name) <= MAX_NAME_LENGTH for name in names)
