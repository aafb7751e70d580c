"""A row's text as the events that it tells of, for one model of machine."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from wearwise.catalog.model import POCKETS, without_pocket
from wearwise.files.headers import key
from wearwise.notes.clauses import FAULTS, LOCATIONS, OTHER_WORK, PADDING, clauses
from wearwise.notes.lexicon import Lexicon
from wearwise.notes.naming import PartNames, by_key
from wearwise.notes.reading import RowEvent, RowReading, parse_reading
from wearwise.notes.statements import Action, Statement, statements
from wearwise.notes.terms import Term
from wearwise.notes.vocabulary import Vocabulary, as_corrected
from wearwise.schema import MAX_NAME_LENGTH

_MOST_CHARACTERS = 4000
_MOST_TERMS = 300
"""A longer text is kept as a note, unread."""
_CACHED_ROWS = 20_000
_CACHED_READERS = 4
_OFTEN_RENEWED_EARLY = ("belt", "hoses", "screen", "screens", "filter")
"""Many firms change these by the calendar."""
_MALFUNCTIONS = FAULTS - {"worn"}
_SIGNS_OF_WORK_DONE = frozenset({"fine", "restored", "price"})
"""With one of these, "replace belt" tells of work that was done."""
_UNREAD = RowReading((RowEvent("note"),), unclear=True)


class NoteReader:
    """Reads free text into events, with the built-in words and the user's `own`."""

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
        """Return the one pocket of a stacked pair that the text names, or an empty string."""
        pockets = {term.role for term in self.lexicon.terms(text[:_MOST_CHARACTERS])}.intersection(POCKETS)
        return pockets.pop() if len(pockets) == 1 else ""

    def correction(self, text: str) -> RowReading | None:
        """Return how the owner has said that a row with this text is to be read, if they have."""
        return self._corrections.get(as_corrected(text))

    def read(self, text: str, parts: tuple[str, ...], *, done: bool = False) -> RowReading:
        """Return the events that a row's text tells of.

        `parts` are the names of the model's parts. `done` is whether the text is known to tell of work done, and not of
        work to do.
        """
        terms = self.lexicon.terms(text[:_MOST_CHARACTERS])
        if len(terms) > _MOST_TERMS or len(text) > _MOST_CHARACTERS:
            return _UNREAD
        return self._read_terms(tuple(terms), parts, done)

    def _reading_of(self, terms: tuple[Term, ...], parts: tuple[str, ...], done: bool) -> RowReading:
        return _RowInterpreter(self.lexicon, terms, parts, done=done).reading()


def reader_for(own: Vocabulary, parts: Iterable[str] = ()) -> NoteReader:
    """Return a reader with a user's `own` words, which also knows `parts` by name. Readers are cached."""
    reader = _reader(own.model_dump_json())
    unknown = sorted(part for part in set(map(without_pocket, parts)) if not reader.part_named(part, ()))
    if not unknown:
        return reader
    return _reader(own.merged(Vocabulary(parts=dict.fromkeys(unknown, ()))).model_dump_json())


@lru_cache(_CACHED_READERS)
def _reader(words: str) -> NoteReader:
    return NoteReader(Vocabulary.model_validate_json(words))


class _RowInterpreter:
    """Turns the statements of one text into events, a cost, and whether the owner should review them."""

    def __init__(self, lexicon: Lexicon, terms: Sequence[Term], parts: tuple[str, ...], *, done: bool) -> None:
        parted = clauses(terms)
        self._parts = parts
        self._names = PartNames(terms, parted, parts, lexicon.hints)
        self._roles = roles = {term.role for term in terms}
        self._statements = statements(parted)
        self._unclear = False
        self._actions: set[Action | None] = set()
        self._states: set[str] = set()
        is_done = (
            (done or not roles.isdisjoint(_SIGNS_OF_WORK_DONE)) and "pending" not in roles and "doubt" not in roles
        )
        for each in self._statements:
            if each.action == "replace" and is_done:
                each.action = "replaced"
            self._unclear |= each.unclear
            self._actions.add(each.action)
            self._states |= each.states

    def reading(self) -> RowReading:
        if replaced := self._replaced():
            events = [RowEvent("failure", part) for part in self._failed(list(replaced))]
            events += [RowEvent("replacement", part, price) for part, price in replaced.items()]
        else:
            events = self._outcome()
        if not self._actions.isdisjoint(OTHER_WORK):
            events += [RowEvent("care", task) for task in self._tasks()]
        if not events and "cleaned" in self._actions:
            events = [RowEvent("care")]
        worked = bool(events) and events[-1].kind != "failure"  # Failures come first.
        unclear = self._unclear or self._is_unclear(understood=bool(events))
        return RowReading(tuple(events) or (RowEvent("note"),), self._cost(worked=worked), unclear)

    def _replaced(self) -> dict[str, float | None]:
        """Return each part that was replaced, with its price if its clause gives one for it alone."""
        replaced: dict[str, float | None] = {}
        for each in self._statements:
            if each.action != "replaced":
                continue
            names = [name for term in each.parts for name in self._names.of(term)]
            for name in names:
                replaced.setdefault(name, None)
                self._unclear |= self._names.is_vague(name)
            roles = each.clause.roles
            if len(names) == 1 and roles.count("price") == 1:
                replaced[names[0]] = each.clause.terms[roles.index("price")].price
        return replaced

    def _failed(self, replaced: list[str]) -> list[str]:
        """Those of the replaced parts that are called broken; else the first, as most work is called by a fault.

        That is unless the row speaks of planned work or only of wear, or gives another cause.
        """
        broken = {name for each in self._statements if "broken" in each.states for name in self._names_in(each)}
        if failed := [part for part in replaced if part in broken]:
            return failed
        faulty = not self._states.isdisjoint(_MALFUNCTIONS)
        explained = bool(broken) or "mended" in self._actions
        if explained or "planned" in self._roles:
            return []
        early = "worn" in self._states or replaced[0].endswith(_OFTEN_RENEWED_EARLY)
        return replaced[:1] if faulty or not early else []

    def _outcome(self) -> list[RowEvent]:
        """With no part renewed: back in service, still out of order, or neither."""
        faulty = not self._states.isdisjoint(_MALFUNCTIONS)
        down = not self._states.isdisjoint({"broken", "stopped"})
        waiting = down and "pending" in self._actions and self._states.isdisjoint({"fine", "restored"})
        # "Removed lint" is care, unless the row names a fault.
        mended = "mended" in self._actions and (faulty or any(map(_is_repair, self._statements)))
        if not waiting and (mended or "restored" in self._states):
            return [RowEvent("repair")]
        if not waiting and faulty and not self._actions.isdisjoint({"cleaned", "replaced"}):
            return [RowEvent("repair")]
        if not down or self._statements[-1].states == {"fine"} or "earlier" in self._roles:
            return []
        sure = [each for each in self._statements if "broken" in each.states and "doubt" not in self._roles]
        parts = [name for each in sure for name in self._names_in(each)]
        if "stopped" not in self._states and not parts and "unknown" in self._roles:
            return []  # Something is broken, but perhaps not the machine.
        if parts and not self._names.is_vague(parts[0]):
            return [RowEvent("failure", parts[0])]
        return [RowEvent("failure")]

    def _names_in(self, statement: Statement) -> Iterator[str]:
        return (name for term in statement.parts if term.parts not in LOCATIONS for name in self._names.of(term))

    def _tasks(self) -> list[str]:
        """Return the tasks of routine care that were done, each once."""
        tasks = []
        for each in self._statements:
            if each.action in OTHER_WORK:
                tasks += [self._task_of(term) for term in each.clause.terms + each.parts if term.task]
        return list(dict.fromkeys(tasks))

    def _task_of(self, term: Term) -> str:
        """A screen is an inlet's in a washer, and a lint screen in a dryer."""
        if "lint_screen" in term.parts and not any(part.endswith("inlet_valve") for part in self._parts):
            return "lint"
        return term.task or ""

    def _is_unclear(self, *, understood: bool) -> bool:
        if not self._actions.isdisjoint({"replace", "earlier"}):
            return True
        if understood:
            return False
        return self._actions == {None} and not self._states and self._roles.isdisjoint({"paid", "doubt"})

    def _cost(self, *, worked: bool) -> float | None:
        """The prices of what was done or paid, and not of what was quoted or is yet to come."""
        if "price" not in self._roles:
            return None
        if not worked and "paid" not in self._roles and self._actions != {None}:
            return None
        prices: list[float] = []
        counts = True
        for each in self._statements:
            roles = each.clause.roles
            if each.action or "doubt" in roles or "paid" in roles:
                counts = each.action not in ("pending", "earlier", "denied") and "doubt" not in roles
            if not counts or "price" not in roles or "each" in roles:
                continue
            given = [term.price for term in each.clause.terms if term.role == "price"]
            if "total" in roles:
                return max(given)
            prices += given
        return round(sum(prices), 2) if prices else None


def _is_repair(statement: Statement) -> bool:
    return statement.action == "mended" and "task" not in statement.clause.roles
