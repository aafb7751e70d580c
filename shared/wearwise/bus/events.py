"""Publishing events, each to its machine's partition."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import UTC, datetime

from wearwise.bus.bus import Bus
from wearwise.bus.topics import EVENTS, partition_of
from wearwise.messages.events import Event, EventsRecorded

_EVENTS_PER_ENTRY = 500


async def publish_events(
    bus: Bus,
    events: Iterable[Event],
    correlation_id: str,
    *,
    withdrawn: bool | None = None,
    sent: datetime | None = None,
    imported: str | None = None,
) -> None:
    """Publish events for reliability to record.

    `withdrawn`, `sent` and `imported` are the fields of `EventsRecorded`; `sent` is now, unless it is given.
    """
    by_partition = defaultdict(list)
    for event in events:
        by_partition[partition_of(event.machine)].append(event)
    template = EventsRecorded(
        correlation_id=correlation_id, events=[], withdrawn=withdrawn, sent=sent or datetime.now(UTC), imported=imported
    )
    await bus.publish_all(
        EVENTS,
        (
            (partition, template.model_copy(update={"events": each[start : start + _EVENTS_PER_ENTRY]}))
            for partition, each in by_partition.items()
            for start in range(0, len(each), _EVENTS_PER_ENTRY)
        ),
    )
