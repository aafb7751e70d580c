"""What the tests of a service's handlers share: a real Redis, and no consumer loop."""

from itertools import count

from faststream.redis.parser import BinaryMessageFormatV1

from wearwise.bus.dead_letters import DATA_FIELD
from wearwise.bus.fleet_log import FleetLog
from wearwise.bus.queue import WorkItem
from wearwise.bus.topics import FLEET
from wearwise.messages.fleet import FleetChanged


class ServiceOnBus:
    def __init__(self, bus):
        self.bus, self.fleet_log = bus, FleetLog(bus)
        self._revisions = count(1)

    async def change_fleet(self, **fields):
        change = FleetChanged(**fields)
        await self.bus.publish(FLEET, change)
        return change

    def batch(self, *names):
        revision = next(self._revisions)
        return [WorkItem(name, "cause", revision) for name in names]

    async def take(self, queue):
        """Empty the queue. Returns its names, each with whether it was urgent."""
        key = self.bus.key(f"queue:{queue}", "due")
        waiting = await self.bus.redis.zrange(key, 0, -1, withscores=True)
        await self.bus.redis.delete(key)
        return {name.decode(): due == 0 for name, due in waiting}

    async def published(self, topic):
        """The topic's messages since this was last asked."""
        messages = []
        for stream in self.bus.streams(topic):
            for _, fields in await self.bus.redis.xrange(stream):
                body, _ = BinaryMessageFormatV1.parse(fields[DATA_FIELD])
                messages.append(topic.message.model_validate_json(body))
            await self.bus.redis.xtrim(stream, 0, approximate=False)
        return messages
