"""Events that are sent again with other details, or under another reading."""

from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import permutations

from wearwise.messages.events import Event, EventsRecorded
from wearwise.notes.corrections import corrected
from wearwise.notes.reader import NoteReader
from wearwise.notes.vocabulary import Vocabulary
from wearwise_reliability import event_log

NOW = datetime(2026, 3, 2, tzinfo=UTC)
BELT = Event(machine="w", time=NOW, kind="replacement", component="belt")
NOTE = Event(machine="w", time=NOW, kind="note", note="belt", cost=20, reading="note, unclear")


def sent(minute, *events, **fields):
    return EventsRecorded(events=list(events), sent=NOW + timedelta(minutes=minute), **fields)


def current_events(*messages, undone=(), correct=list):
    """The same in every order of arrival."""
    results = set()
    for order in permutations(messages):
        held = {}
        for _, field, value in (write for message in order for write in event_log.fields(message)):
            before = held.get(field, "")
            held[field] = before + value if field.startswith(event_log.IMPORTS) else max(before, value)
        stored = {field.encode(): value.encode() for field, value in held.items()}
        results.add(frozenset(event_log.current_events(stored, set(undone), correct)[0]))
    [events] = results
    return events


def test_the_latest_details_hold_and_a_bare_repeat_wipes_none():
    dear, cheap = (BELT.model_copy(update={"cost": cost}) for cost in (90.0, 20.0))
    assert current_events(sent(0, dear), sent(1, cheap), sent(2, BELT)) == {cheap}


def test_a_row_that_is_read_anew_replaces_its_old_reading_until_that_is_undone():
    anew = BELT.model_copy(update={"note": "belt", "cost": 20.0, "reading": "replacement belt"})
    imports = sent(0, NOTE, imported="a"), sent(1, anew, imported="b")
    assert (current_events(*imports), current_events(*imports, undone=["b"])) == ({anew}, {NOTE})


def test_a_correction_keeps_the_cost_and_its_events_can_be_withdrawn():
    correct = partial(corrected, reader=NoteReader(Vocabulary(corrections={"Belt": "replacement belt"})), zone=UTC)
    [event] = current_events(sent(0, NOTE), correct=correct)
    assert (event.id, event.cost) == (BELT.id, 20)
    assert not current_events(sent(0, NOTE), sent(1, event, withdrawn=True), correct=correct)
