"""How far a topic's readers are behind."""

from typing import Any

from wearwise.bus.bus import Bus, Command, script
from wearwise.bus.topics import Topic

# Entries unread or unacknowledged by the named groups in all the streams, and those streams' newest ids.
_WAITING = """
local function fields(list) local map = {} for i = 1, #list, 2 do map[list[i]] = list[i + 1] end return map end
local ours, waiting, newest = fields(ARGV), 0, ''
for _, key in ipairs(KEYS) do
  local stream = fields(redis.call('XINFO', 'STREAM', key))
  newest = newest .. stream['last-generated-id'] .. ' '
  for _, info in ipairs(stream.length > 0 and redis.call('XINFO', 'GROUPS', key) or {}) do
    local group = fields(info)
    if ours[group.name] then
      waiting = waiting + group.pending
      if group['last-delivered-id'] ~= stream['last-generated-id'] then
        waiting = waiting + math.max(1, group.lag or stream.length)
      end
    end
  end
end
return {waiting, newest}
"""
# The milliseconds since the oldest of those entries was added.
_WAIT = """
local function fields(list) local map = {} for i = 1, #list, 2 do map[list[i]] = list[i + 1] end return map end
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local ours, since = fields(ARGV), now
for _, info in ipairs(redis.call('XINFO', 'GROUPS', KEYS[1])) do
  local group = fields(info)
  if ours[group.name] then
    local oldest = group.pending > 0 and redis.call('XPENDING', KEYS[1], group.name)[2]
      or (redis.call('XRANGE', KEYS[1], '(' .. group['last-delivered-id'], '+', 'COUNT', 1)[1] or {})[1]
    if oldest then since = math.min(since, tonumber(oldest:match('%d+'))) end
  end
end
return now - since
"""


def lag_commands(bus: Bus, topic: Topic[Any]) -> list[Command]:
    """Return commands that each reply with the entries waiting, and a value that any new entry changes.

    One Redis takes a single command for all of the topic's streams. A cluster needs one for each.
    """
    if bus.clustered:
        return _for_each_stream(_WAITING, bus, topic)
    return [script(_WAITING, bus.streams(topic), _reader_arguments(topic))]


def wait_commands(bus: Bus, topic: Topic[Any]) -> list[Command]:
    """One for each of its streams. Each replies with the age of its oldest waiting entry in milliseconds, or 0."""
    return _for_each_stream(_WAIT, bus, topic)


def _for_each_stream(source: str, bus: Bus, topic: Topic[Any]) -> list[Command]:
    return [script(source, [stream], _reader_arguments(topic)) for stream in bus.streams(topic)]


def _reader_arguments(topic: Topic[Any]) -> list[str | int]:
    """Return the topic's consumer groups as the pairs of a Lua table."""
    return [value for reader in topic.readers for value in (reader, 1)]
