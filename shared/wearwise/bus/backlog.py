"""How much accepted input has yet to show in the reports."""

from collections import Counter
from typing import Any

from wearwise.bus.bus import Bus, script
from wearwise.bus.queue import WorkQueue
from wearwise.bus.topics import QUEUES, TOPICS

# Entries unread or unacknowledged by the named groups, and the stream's newest id.
_WAITING = """
local function fields(list) local map = {} for i = 1, #list, 2 do map[list[i]] = list[i + 1] end return map end
local stream = fields(redis.call('XINFO', 'STREAM', KEYS[1]))
local ours, waiting = fields(ARGV), 0
for _, info in ipairs(redis.call('XINFO', 'GROUPS', KEYS[1])) do
  local group = fields(info)
  if ours[group.name] then
    waiting = waiting + group.pending
    if stream.length > 0 and group['last-delivered-id'] ~= stream['last-generated-id'] then
      waiting = waiting + math.max(1, group.lag or stream.length)
    end
  end
end
return {waiting, stream['last-generated-id']}
"""


async def backlog(bus: Bus) -> dict[str, int]:
    """Messages and work waiting, by topic and by queue.

    Work can move on while it is being counted, so nothing is believed of an empty count until a second one finds that
    nothing has moved.
    """
    waiting, before = await _count(bus)
    if waiting.total():
        return dict(waiting)
    waiting, after = await _count(bus)
    if not waiting.total():
        waiting.update(name for (name, mark), (_, later) in zip(before, after, strict=True) if mark != later)
    return dict(waiting)


async def _count(bus: Bus) -> tuple[Counter[str], list[tuple[str, Any]]]:
    asked = [
        (topic.name, script(_WAITING, [stream], [value for reader in topic.readers for value in (reader, 1)]))
        for topic in TOPICS
        for stream in bus.streams(topic)
    ]
    asked += [(f"queue:{name}", WorkQueue(bus, name).size_command()) for name in QUEUES]
    waiting: Counter[str] = Counter()
    marks = []
    for (name, _), (count, mark) in zip(asked, await bus.run(command for _, command in asked), strict=True):
        waiting[name] += count
        marks.append((name, mark))
    return waiting, marks
