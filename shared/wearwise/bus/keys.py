"""How a service declares its keys, so that backups, rebuilds and migrations know what to do with each."""

from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Literal

from wearwise.bus.bus import Bus
from wearwise.bus.topics import PARTITIONS, partition_of

Role = Literal["kept", "derived", "temporary"]
"""`kept` keys are backed up. `derived` ones are dropped and made again by a rebuild. `temporary` ones are neither."""

EACH_PARTITION = "?"
"""The tag of keys that every partition has, as a `Latest` or a `LatestRecords` does."""


@dataclass(frozen=True)
class Keys:
    """The keys `bus.key(tag, service, name)` for each of `names`. A backup reads those of one tag at one instant.

    With `per_machine`, each machine has its own: `bus.key(partition, service, name, machine)`. A `*` in the tag or in
    a name stands for any text; such keys are found by a scan, and read one by one.
    """

    role: Role
    tag: str
    service: str | None
    """None for a key of the store itself."""
    names: tuple[str, ...]
    per_machine: bool = False

    def patterns(self, bus: Bus) -> list[str]:
        """Glob patterns, as Redis's SCAN takes them."""
        if self.per_machine:
            return self._group(bus, self.tag, "*")
        return self._group(bus, self.tag)

    def includes(self, bus: Bus, key: str) -> bool:
        return any(fnmatchcase(key, pattern) for pattern in self.patterns(bus))

    async def groups(self, bus: Bus, machines: Iterable[str]) -> list[list[str]]:
        """The keys, in groups that each lie on one node. Some may not exist."""
        if self.per_machine:
            return [self._group(bus, partition_of(machine), machine) for machine in machines]
        if any("*" in pattern for pattern in self.patterns(bus)):
            return [[key] for pattern in self.patterns(bus) for key in await scan(bus, pattern)]
        if self.tag == EACH_PARTITION:
            return [self._group(bus, partition) for partition in range(PARTITIONS)]
        return [self._group(bus, self.tag)]

    def _group(self, bus: Bus, tag: str | int, *ending: str) -> list[str]:
        return [bus.key(tag, *filter(None, [self.service]), name, *ending) for name in self.names]


async def scan(bus: Bus, pattern: str) -> list[str]:
    """The keys that match a glob pattern, on every node."""
    return sorted({key.decode() async for key in bus.redis.scan_iter(pattern, count=1000)})
