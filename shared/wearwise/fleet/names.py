"""From the names that people and plugs use to machines. Capitals do not matter, but an exact match wins."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, date, datetime
from typing import NamedTuple

from wearwise.files.text import tidy
from wearwise.fleet.machine import Machine

ALWAYS = (datetime.min.replace(tzinfo=UTC), datetime.max.replace(tzinfo=UTC))
"""The start and the end of a span that has neither."""


def folded(name: str) -> str:
    """Return a name as it is compared when capitals do not matter."""
    return tidy(name).casefold()


class DeviceSpan(NamedTuple):
    """A plug is on `machine` from `since`, and before `until`."""

    machine: Machine
    since: datetime
    until: datetime


class NameIndex:
    """An index of a fleet's machines. `day_start` gives the instant at which a day begins for a machine."""

    def __init__(self, machines: Iterable[Machine], day_start: Callable[[Machine, date], datetime]) -> None:
        self._by_name: dict[str, list[Machine]] = defaultdict(list)
        self._by_folded_name: dict[str, list[Machine]] = defaultdict(list)
        self._by_device: dict[str, Machine] = {}
        self._spans: dict[str, list[DeviceSpan]] = defaultdict(list)
        self._sites: dict[str, str] = {}
        for machine in sorted(machines, key=lambda each: (not each.retired, each.retired, each.machine)):
            self._by_name[machine.name].append(machine)
            self._by_folded_name[folded(machine.name)].append(machine)
            self._sites.setdefault(machine.site.casefold(), machine.site)
            self._sites[machine.site] = machine.site
            self._add_devices(machine, day_start)

    def site(self, name: str) -> str | None:
        """Return the fleet's own spelling of a site, or None if it has no such site."""
        return self._sites.get(name) or self._sites.get(folded(name))

    def named(self, name: str, site: str | None = None) -> Sequence[Machine]:
        """The machines that `name` may mean. A `site` counts if the fleet has or had it: they may have left it."""
        known_site = self.site(site) if site else None
        exact, alike = self._by_name.get(name, ()), self._by_folded_name.get(folded(name), ())
        if known_site is None:
            return _once_at(exact or alike, site or "") or exact or alike
        for candidates in (exact, alike):
            if there := [machine for machine in candidates if machine.site == known_site]:
                return there
        site_key = known_site.casefold()
        return [each for each in exact or alike if site_key in map(str.casefold, (each.site, *each.former_sites))]

    def matching(self, name: str, site: str | None = None) -> Sequence[Machine]:
        """As `named`, but a device's name comes before a machine's in other capitals."""
        if name in self._by_name:
            return self.named(name, site) if site else self._by_name[name]
        key = folded(name)
        if key in self._by_device:
            return [self._by_device[key]]
        return self.named(name, site) or [span.machine for span in self._spans.get(key, ())][:1]

    def device_spans(self, name: str) -> Sequence[DeviceSpan]:
        """Empty unless `matching` takes the name for a device's."""
        key = folded(name)
        if name in self._by_name or (key in self._by_folded_name and key not in self._by_device):
            return ()
        return self._spans.get(key, ())

    def spans_if_moved(self, name: str) -> Sequence[DeviceSpan]:
        """As `device_spans`, but empty too for a plug that is always on one machine."""
        spans = self.device_spans(name)
        if len(spans) == 1 and (spans[0].since, spans[0].until) == ALWAYS:
            return ()
        return spans

    def _add_devices(self, machine: Machine, day_start: Callable[[Machine, date], datetime]) -> None:
        for former in machine.former_devices:
            self._spans[folded(former.device)].append(DeviceSpan(machine, former.since or ALWAYS[0], former.until))
        for device in machine.devices:
            since = day_start(machine, machine.device_from) if machine.device_from else ALWAYS[0]
            until = day_start(machine, machine.retired) if machine.retired else ALWAYS[1]
            self._spans[folded(device)].append(DeviceSpan(machine, since, until))
            self._by_device[folded(device)] = machine


def machine_with_device(spans: Sequence[DeviceSpan], time: datetime) -> Machine | None:
    """The machine that has a plug at `time`.

    Where spans overlap, the one that began last wins, and then the one that ends first. A retired machine keeps its
    plug until another has it.
    """
    covering = [span for span in spans if span.since <= time < span.until]
    if covering:
        return min(covering, key=lambda span: (ALWAYS[1] - span.since, span.until)).machine
    last = max((span for span in spans if span.since <= time), key=lambda span: span.until, default=None)
    return last.machine if last and last.machine.retired and last.machine.devices else None


def _once_at(machines: Sequence[Machine], site: str) -> list[Machine]:
    """Exports go on using a site's old name after it has been renamed."""
    return [each for each in machines if each.former_sites and folded(site) in map(folded, each.former_sites)]
