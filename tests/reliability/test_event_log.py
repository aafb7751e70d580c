from datetime import UTC, datetime, timedelta

from hypothesis import given
from hypothesis import strategies as st

from wearwise.messages.events import Event, EventsRecorded
from wearwise_reliability import event_log

START = datetime(2026, 1, 1, tzinfo=UTC)
EVENTS = [Event(machine="w", time=START + timedelta(day), kind="failure", component="belt") for day in range(4)]
MESSAGES = st.builds(
    EventsRecorded,
    events=st.lists(st.sampled_from(EVENTS), min_size=1),
    sent=st.integers(0, 9).map(lambda hour: START + timedelta(hours=hour)),
    imported=st.sampled_from([None, "a", "b"]),
)


def current_events(messages, undone=frozenset()):
    """Stores them as the service's script does."""
    held = {}
    for _, field, value in (write for message in messages for write in event_log.fields(message)):
        before = held.get(field, "")
        held[field] = before + value if field.startswith(event_log.IMPORTS) else max(before, value)
    events, sent = event_log.current_events({field.encode(): value.encode() for field, value in held.items()}, undone)
    return sorted(event.time for event in events), sent


@given(messages=st.lists(MESSAGES, max_size=6))
def test_an_import_that_is_undone_might_never_have_been_sent(messages):
    assert current_events(messages, {"a"}) == current_events([each for each in messages if each.imported != "a"])
