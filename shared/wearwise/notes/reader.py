"""A row's text as the events that it tells of, for one model of machine."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from wearwise.catalog.model import POCKETS, without_pocket
from wearwise.files.headers import key
from wearwise.notes.clauses import FAULTS, PADDING, WHOLES, clauses
from wearwise.notes.naming import PartNames, by_key
from wearwise.notes.reading import RowEvent, RowReading, parse_reading
from wearwise.notes.statements import Statement, statements
from wearwise.notes.terms import Lexicon, Term
from wearwise.notes.vocabulary import Vocabulary, as_corrected
from wearwise.schema import MAX_NAME_LENGTH

_MOST_CHARACTERS = 4000
_MOST_TERMS = 300
"""A longer text is kept as a note, unread."""
_CACHED_ROWS = 20_000
_CACHED_READERS = 4
_OFTEN_RENEWED_EARLY = ("belt", "hoses", "screen", "screens", "filter")
"""Many firms change these by the calendar."""


class NoteReader:
    """Reads with the built-in words and the user's `own`."""

    def __init__(self, own: Vocabulary) -> None:
        self.lexicon = Lexicon(own)
        self._corrections = {
            as_corrected(text): parse_reading(reading) for text, reading in own.corrections.items() if reading
        }
        self.has_corrections = bool(self._corrections)
        self._read_terms = lru_cache(_CACHED_ROWS)(self._reading_of)  # Rows repeat, but for their dates and numbers.
        self.part_named = lru_cache(_CACHED_ROWS)(self._part_named)

    def _part_named(self, text: str, parts: tuple[str, ...]) -> str | None:
        """The one part that all of `text` names: one of the model's `parts` if it has it, or any in the word lists."""
        if listed := by_key(parts).get(key(text)):
            return listed
        terms = self.lexicon.terms(text[:MAX_NAME_LENGTH])
        parted = clauses(terms)
        named = [term for clause in parted for term in clause.terms if term.role not in PADDING]
        if len(named) != 1 or named[0].role != "part" or not self.lexicon.part_names.issuperset(named[0].parts):
            return None
        return PartNames(terms, parted, parts, self.lexicon.hints).of(named[0])[0]

    def pocket_in(self, text: str) -> str:
        """The one pocket of a stacked pair that the text names, or nothing."""
        pockets = {term.role for term in self.lexicon.terms(text[:_MOST_CHARACTERS])}.intersection(POCKETS)
        return pockets.pop() if len(pockets) == 1 else ""

    def correction(self, text: str) -> RowReading | None:
        """How the owner has said that a row with this text is to be read."""
        return self._corrections.get(as_corrected(text))

    def read(self, text: str, parts: tuple[str, ...], *, done: bool = False) -> RowReading:
        """`parts` are the model's. `done` is whether the text is known to tell of work done, and not of work to do."""
        terms = self.lexicon.terms(text[:_MOST_CHARACTERS])
        if len(terms) > _MOST_TERMS or len(text) > _MOST_CHARACTERS:
            return RowReading((RowEvent("note"),), unclear=True)
        return self._read_terms(tuple(terms), parts, done)

    def _reading_of(self, terms: tuple[Term, ...], parts: tuple[str, ...], done: bool) -> RowReading:
        return _Row(self.lexicon, terms, parts, done=done).reading()


def reader_for(own: Vocabulary, parts: Iterable[str] = ()) -> NoteReader:
    """One that also knows these `parts` by their names. It has been made before, if its words are the same."""
    reader = _reader(own.model_dump_json())
    unknown = sorted(part for part in set(map(without_pocket, parts)) if not reader.part_named(part, ()))
    if not unknown:
        return reader
    return _reader(own.merged(Vocabulary(parts=dict.fromkeys(unknown, ()))).model_dump_json())


@lru_cache(_CACHED_READERS)
def _reader(words: str) -> NoteReader:
    return NoteReader(Vocabulary.model_validate_json(words))


class _Row:
    """What one text says."""

    def __init__(self, lexicon: Lexicon, terms: Sequence[Term], parts: tuple[str, ...], *, done: bool) -> None:
        parted = clauses(terms)
        self._parts, self._names = parts, PartNames(terms, parted, parts, lexicon.hints)
        self._roles = {term.role for term in terms}
        self._said = statements(parted)
        self._unclear = any(each.unclear for each in self._said)
        proven = done or not self._roles.isdisjoint({"fine", "restored", "price"})
        for each in self._said:
            if each.action == "replace" and proven and self._roles.isdisjoint({"pending", "doubt"}):
                each.action = "replaced"
        self._actions = {each.action for each in self._said}
        self._states = {state for each in self._said for state in each.states}

    def reading(self) -> RowReading:
        replaced = self._replaced()
        events = [RowEvent("failure", part) for part in self._failed(list(replaced))]
        events += [RowEvent("replacement", part, price) for part, price in replaced.items()]
        if not replaced:
            events += self._outcome()
        events += [RowEvent("care", task) for task in self._tasks()]
        if not events and "cleaned" in self._actions:
            events = [RowEvent("care")]
        worked = any(event.kind != "failure" for event in events)
        unclear = self._unclear or self._is_unclear(understood=bool(events))
        return RowReading(tuple(events) or (RowEvent("note"),), self._cost(worked=worked), unclear)

    def _replaced(self) -> dict[str, float | None]:
        """Each part, with its price if its clause gives one for it alone."""
        replaced: dict[str, float | None] = {}
        for each in self._said:
            if each.action == "replaced":
                names = [name for term in each.parts for name in self._names.of(term)]
                prices = [term.price for term in each.clause.terms if term.role == "price"]
                for name in names:
                    replaced[name] = prices[0] if len(prices) == len(names) == 1 else replaced.get(name)
                self._unclear |= any(self._names.is_vague(name) for name in names)
        return replaced

    def _failed(self, replaced: list[str]) -> list[str]:
        """Those of the replaced parts that are called broken; else the first, as most work is called by a fault.

        That is unless the row speaks of planned work or only of wear, or gives another cause.
        """
        broken = {name for each in self._said if "broken" in each.states for name in self._names_in(each)}
        if failed := [part for part in replaced if part in broken]:
            return failed
        faulty = not self._states.isdisjoint(FAULTS - {"worn"})
        explained = bool(broken) or "mended" in self._actions
        if not replaced or explained or "planned" in self._roles:
            return []
        early = "worn" in self._states or replaced[0].endswith(_OFTEN_RENEWED_EARLY)
        return replaced[:1] if faulty or not early else []

    def _outcome(self) -> list[RowEvent]:
        """With no part renewed: back in service, still out of order, or neither."""
        faulty = not self._states.isdisjoint(FAULTS - {"worn"})
        down = not self._states.isdisjoint({"broken", "stopped"})
        waiting = down and "pending" in self._actions and self._states.isdisjoint({"fine", "restored"})
        # "Removed lint" is care, unless the row names a fault.
        mended = any(each.action == "mended" and (faulty or not _has_task(each)) for each in self._said)
        if not waiting and (mended or "restored" in self._states):
            return [RowEvent("repair")]
        if not waiting and faulty and not self._actions.isdisjoint({"cleaned", "replaced"}):
            return [RowEvent("repair")]
        if not down or self._said[-1].states == {"fine"} or "earlier" in self._roles:
            return []
        sure = [each for each in self._said if "broken" in each.states and "doubt" not in self._roles]
        parts = [name for each in sure for name in self._names_in(each)]
        if "stopped" not in self._states and not parts and "unknown" in self._roles:
            return []  # Something is broken, but perhaps not the machine.
        return [RowEvent("failure", parts[0] if parts and not self._names.is_vague(parts[0]) else None)]

    def _names_in(self, statement: Statement) -> Iterator[str]:
        return (name for term in statement.parts if term.parts not in WHOLES for name in self._names.of(term))

    def _tasks(self) -> list[str]:
        done = [each for each in self._said if each.action in ("cleaned", "checked", "mended")]
        terms = [term for each in done for term in (*each.clause.terms, *each.parts) if term.task]
        # A screen is an inlet's in a washer, and a lint screen in a dryer.
        dries = not any(part.endswith("inlet_valve") for part in self._parts)
        tasks = ["lint" if dries and "lint_screen" in term.parts else term.task for term in terms]
        return list(dict.fromkeys(filter(None, tasks)))

    def _is_unclear(self, *, understood: bool) -> bool:
        if not self._actions.isdisjoint({"replace", "earlier"}):
            return True
        if understood:
            return False
        return self._actions == {None} and not self._states and self._roles.isdisjoint({"paid", "doubt"})

    def _cost(self, *, worked: bool) -> float | None:
        """The prices of what was done or paid, and not of what was quoted or is yet to come."""
        if not worked and "paid" not in self._roles and self._actions != {None}:
            return None
        prices: list[float] = []
        counts = True
        for each in self._said:
            roles = each.clause.roles
            if each.action or "doubt" in roles or "paid" in roles:
                counts = each.action not in ("pending", "earlier", "denied") and "doubt" not in roles
            given = [
                term.price for term in each.clause.terms if term.role == "price" and counts and "each" not in roles
            ]
            if given and "total" in roles:
                return max(given)
            prices += given
        return round(sum(prices), 2) if prices else None


def _has_task(statement: Statement) -> bool:
    return any(term.role == "task" for term in statement.clause.terms)
