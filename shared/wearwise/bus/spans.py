"""When each machine's readings begin and end, for each import and for what streams in."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from itertools import chain

from wearwise.bus.bus import Bus, Command, script
from wearwise.messages.fleet import Withdrawal

Span = tuple[int, int]
"""The times of a first and a last reading, in milliseconds since 1970."""

STREAMED = "streamed"
"""The source of readings that are of no listed import."""
_ANY = "any"

_READ = """
local function read(key, machine)
  local first, last = (redis.call('HGET', key, machine) or ''):match('(%d+) (%d+)')
  return tonumber(first), tonumber(last)
end
local function write(key, machine, first, last)
  redis.call('HSET', key, machine, string.format('%.0f %.0f', first, last))
end
"""
_WIDEN = """
for _, key in ipairs(KEYS) do
  for i = 1, #ARGV, 3 do
    local first, last = read(key, ARGV[i])
    local from, to = tonumber(ARGV[i + 1]), tonumber(ARGV[i + 2])
    if not first or from < first or to > last then
      write(key, ARGV[i], math.min(from, first or from), math.max(to, last or to))
    end
  end
end
"""
_NARROW = """
for _, key in ipairs(KEYS) do
  for i = 1, #ARGV, 3 do
    local first, last = read(key, ARGV[i])
    local from, to = tonumber(ARGV[i + 1]), tonumber(ARGV[i + 2])
    if first and from <= first and last <= to then redis.call('HDEL', key, ARGV[i])
    elseif first and from <= first and first <= to then write(key, ARGV[i], to + 1, last)
    elseif first and from <= last and last <= to then write(key, ARGV[i], first, from - 1) end
  end
end
"""


class ReadingSpans:
    """The span of each machine's readings from each source, which is an import's id or STREAMED.

    Machines go by their telemetry ids. A span may have gaps.
    """

    def __init__(self, bus: Bus) -> None:
        self._bus = bus

    async def widen(self, source: str, spans: Mapping[str, Span]) -> None:
        """Extend a source's spans so that they cover these too."""
        if spans:
            arguments = chain.from_iterable((machine, *span) for machine, span in spans.items())
            await self._bus.call(script(_READ + _WIDEN, [self._key(source), self._key(_ANY)], arguments))

    async def narrow(self, withdrawals: Iterable[Withdrawal]) -> None:
        """Leave out the ends that have been withdrawn. An import keeps the span that it had."""
        arguments = [part for each in withdrawals for part in (each.machine, each.from_ms, each.to_ms)]
        if arguments:
            await self._bus.call(script(_READ + _NARROW, [self._key(STREAMED), self._key(_ANY)], arguments))

    async def of(self, sources: Sequence[str]) -> dict[str, dict[str, Span]]:
        """Return the spans of each of these sources, by machine."""
        tables = await self._bus.run(("HGETALL", self._key(source)) for source in sources)
        return {
            source: {machine.decode(): _span(value) for machine, value in table.items()}
            for source, table in zip(sources, tables, strict=True)
        }

    async def last_readings(self) -> dict[str, datetime]:
        """Return the time of each machine's last reading, from any source."""
        spans = (await self.of([_ANY]))[_ANY]
        return {machine: from_milliseconds(last) for machine, (_, last) in spans.items()}

    def forget_command(self, source: str) -> Command:
        """Return the command that deletes a source's spans."""
        return ("DEL", self._key(source))

    def _key(self, source: str) -> str:
        return self._bus.key("store", "spans", source)


def from_milliseconds(time_ms: int) -> datetime:
    """Convert milliseconds since 1970 to a time in UTC."""
    return datetime.fromtimestamp(time_ms / 1000, UTC)


def _span(stored: bytes) -> Span:
    first, last = stored.split()
    return int(first), int(last)
