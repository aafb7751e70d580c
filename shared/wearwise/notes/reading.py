"""A row's text as the events that it tells of, for one model of machine."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple

from wearwise.catalog.model import POCKETS
from wearwise.errors import InputError, quoted
from wearwise.files.headers import key
from wearwise.notes.clauses import FAULTS, PADDING, WHOLES, clauses
from wearwise.notes.statements import Statement, statements
from wearwise.notes.terms import Lexicon, Term
from wearwise.notes.vocabulary import Vocabulary, as_corrected
from wearwise.schema import MAX_NAME_LENGTH
from wearwise.words import spoken

UNCLEAR = "unclear"

_KINDS = ("failure", "replacement", "repair", "care", "note")
_WITH_NO_PART = {"failure": "out of order", "repair": "fixed, no new part", "care": "routine care", "note": "a note"}
_MOST_CHARACTERS = 4000
_MOST_TERMS = 300
"""A longer text is kept as a note, unread."""
_CACHED_ROWS = 20_000
_CACHED_READERS = 2
_CACHED_MODELS = 256
_OFTEN_RENEWED_EARLY = ("belt", "hoses", "screen", "screens", "filter")
"""Many firms change these by the calendar."""


class Entry(NamedTuple):
    """One event of a row. `price` is what the text gives for this part alone."""

    kind: str
    component: str | None = None
    price: float | None = None


@dataclass(frozen=True)
class Reading:
    """`cost` is what the text says was spent. An `unclear` reading is for the owner to review."""

    entries: tuple[Entry, ...]
    cost: float | None = None
    unclear: bool = False

    def __str__(self) -> str:
        """As `parse_reading` takes it: `failure belt, replacement belt`."""
        said = [f"{entry.kind} {entry.component or ''}".strip() for entry in self.entries]
        return ", ".join([*said, UNCLEAR] if self.unclear else said)


def parse_reading(text: str) -> Reading:
    entries = []
    for piece in filter(None, map(str.strip, text.split(","))):
        kind, _, component = piece.partition(" ")
        kind = {"replaced": "replacement", "failed": "failure"}.get(kind.casefold(), kind.casefold())
        if kind == UNCLEAR:
            continue
        if kind not in _KINDS or (kind == "replacement" and not key(component)):
            raise InputError(
                f'{quoted(piece)} is no reading. Write it like "replacement belt, care lint", from {", ".join(_KINDS)}.'
            )
        entries.append(Entry(kind, own_name(component) if key(component) else None))
    return Reading(tuple(dict.fromkeys(entries)) or (Entry("note"),))


def own_name(text: str) -> str:
    """`Soap lid` as `soap_lid`."""
    words = "".join(c if c.isalnum() else " " for c in text.casefold()).split()
    return "_".join(words)[:MAX_NAME_LENGTH]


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
        if listed := _by_key(parts).get(key(text)):
            return listed
        terms = self.lexicon.terms(text[:MAX_NAME_LENGTH])
        named = [term for clause in clauses(terms) for term in clause.terms if term.role not in PADDING]
        if len(named) != 1 or named[0].role != "part" or not self.lexicon.part_names.issuperset(named[0].parts):
            return None
        return _Row(self.lexicon, terms, parts, done=False).names(named[0])[0]

    def pocket_in(self, text: str) -> str:
        """The one pocket of a stacked pair that the text names, or nothing."""
        pockets = {term.role for term in self.lexicon.terms(text[:_MOST_CHARACTERS])}.intersection(POCKETS)
        return pockets.pop() if len(pockets) == 1 else ""

    def correction(self, text: str) -> Reading | None:
        """How the owner has said that a row with this text is to be read."""
        return self._corrections.get(as_corrected(text))

    def read(self, text: str, parts: tuple[str, ...], *, done: bool = False) -> Reading:
        """`parts` are the model's. `done` is whether the text is known to tell of work done, and not of work to do."""
        terms = self.lexicon.terms(text[:_MOST_CHARACTERS])
        if len(terms) > _MOST_TERMS or len(text) > _MOST_CHARACTERS:
            return Reading((Entry("note"),), unclear=True)
        return self._read_terms(tuple(terms), parts, done)

    def _reading_of(self, terms: tuple[Term, ...], parts: tuple[str, ...], done: bool) -> Reading:
        return _Row(self.lexicon, terms, parts, done=done).reading()


def reader_for(own: Vocabulary) -> NoteReader:
    """One that has been made before, if the words are the same."""
    return _reader(own.model_dump_json())


@lru_cache(_CACHED_READERS)
def _reader(words: str) -> NoteReader:
    return NoteReader(Vocabulary.model_validate_json(words))


@lru_cache(_CACHED_MODELS)
def _by_key(parts: tuple[str, ...]) -> dict[str, str]:
    return {key(part): part for part in parts}


class _Row:
    def __init__(self, lexicon: Lexicon, terms: Sequence[Term], parts: tuple[str, ...], *, done: bool) -> None:
        self._hints, self._terms, self._parts = lexicon.hints, terms, parts
        self._roles = {term.role for term in terms}
        self._said = statements(clauses(terms))
        self._unclear = any(each.unclear for each in self._said)
        proven = done or not self._roles.isdisjoint({"fine", "restored", "price"})
        for each in self._said:
            if each.action == "replace" and proven and self._roles.isdisjoint({"pending", "doubt"}):
                each.action = "replaced"
        self._actions = {each.action for each in self._said}
        self._states = {state for each in self._said for state in each.states}

    def reading(self) -> Reading:
        replaced = self._replaced()
        entries = [Entry("failure", part) for part in self._failed(list(replaced))]
        entries += [Entry("replacement", part, price) for part, price in replaced.items()]
        if not replaced:
            entries += self._outcome()
        entries += [Entry("care", task) for task in self._tasks()]
        if not entries and "cleaned" in self._actions:
            entries = [Entry("care")]
        worked = any(entry.kind != "failure" for entry in entries)
        unclear = self._unclear or self._is_unclear(understood=bool(entries))
        return Reading(tuple(entries) or (Entry("note"),), self._cost(worked=worked), unclear)

    def names(self, term: Term) -> list[str]:
        """The part that a term means here; for a stacked pair, that of each pocket meant."""
        name = self._choose(term)
        name = _by_key(self._parts).get(key(name), name)
        if f"{POCKETS[0]}_{name}" not in self._parts:
            return [name]
        pockets: list[str] = [pocket for pocket in POCKETS if pocket in self._roles]
        if len(pockets) == len(POCKETS):
            pockets = self._pockets_beside(term)
        elif not pockets and any(each.text == "both" for each in self._terms) and self._names_one_part():
            pockets = list(POCKETS)
        return [f"{pocket}_{name}" for pocket in pockets] or [name]

    def _names_one_part(self) -> bool:
        return len({term.parts for term in self._terms if term.role == "part"}) == 1

    def _pockets_beside(self, term: Term) -> list[str]:
        """Those named in the term's own clause, or else the last before it. "Top and bottom" is both."""
        roles = " ".join(each.role for each in self._terms)
        if "top and bottom" in roles or "bottom and top" in roles:
            return list(POCKETS)
        pockets: list[str] = []
        for each in self._said:
            pockets = [role for role in each.clause.roles if role in POCKETS] or pockets
            if any(other is term for other in each.clause.terms):
                break
        return pockets

    def _choose(self, term: Term) -> str:
        """Among the parts that a word may name: one that the row names plainly or hints at, or that the model has."""
        before = takewhile(lambda other: other is not term, self._terms)
        for other in before:
            if other.role == "part" and other.text.endswith(f" {term.text}"):  # "Blower wheel cracked, new wheel."
                return self._choose(other)
        if len(term.parts) == 1:
            return term.parts[0]
        plain = [other.parts[0] for other in self._terms if len(other.parts) == 1 and other.parts[0] in term.parts]
        if plain and " " not in term.text:
            return plain[0]
        words = {word for each in self._terms if each is not term for word in each.text.split()}
        hinted = [part for part in term.parts if not words.isdisjoint(self._hints.get(part, ()))]
        fitted = [part for part in term.parts if part in self._parts or f"{POCKETS[0]}_{part}" in self._parts]
        if " " in term.text:
            return (fitted or term.parts)[0]
        if len(hinted) > 1:
            hinted = [part for part in hinted if part in fitted] or hinted
        if hinted or len(fitted) == 1:
            return (hinted or fitted)[0]
        return own_name(term.text)

    def _replaced(self) -> dict[str, float | None]:
        """Each part, with its price if its clause gives one for it alone."""
        replaced: dict[str, float | None] = {}
        for each in self._said:
            if each.action == "replaced":
                names = [name for term in each.parts for name in self.names(term)]
                prices = [term.price for term in each.clause.terms if term.role == "price"]
                for name in names:
                    replaced[name] = prices[0] if len(prices) == len(names) == 1 else replaced.get(name)
                self._unclear |= any(self._is_vague(name) for name in names)
        return replaced

    def _is_vague(self, name: str) -> bool:
        """A word such as "valve", or a stacked pair's part with no pocket."""
        return name not in self._parts and any(part.endswith(f"_{name}") for part in self._parts)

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

    def _outcome(self) -> list[Entry]:
        """With no part renewed: back in service, still out of order, or neither."""
        faulty = not self._states.isdisjoint(FAULTS - {"worn"})
        down = not self._states.isdisjoint({"broken", "stopped"})
        waiting = down and "pending" in self._actions and self._states.isdisjoint({"fine", "restored"})
        if not waiting and ("mended" in self._actions or "restored" in self._states):
            return [Entry("repair")]
        if not waiting and faulty and not self._actions.isdisjoint({"cleaned", "replaced"}):
            return [Entry("repair")]
        if not down or self._said[-1].states == {"fine"} or "earlier" in self._roles:
            return []
        sure = [each for each in self._said if "broken" in each.states and "doubt" not in self._roles]
        parts = [name for each in sure for name in self._names_in(each)]
        if "stopped" not in self._states and not parts and "unknown" in self._roles:
            return []  # Something is broken, but perhaps not the machine.
        return [Entry("failure", parts[0] if parts and not self._is_vague(parts[0]) else None)]

    def _names_in(self, statement: Statement) -> Iterator[str]:
        return (name for term in statement.parts if term.parts not in WHOLES for name in self.names(term))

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


def in_words(reading: str) -> str:
    """`failure belt, replacement belt, care lint` as "belt failed and replaced, care: lint"."""
    pieces = [piece.partition(" ")[::2] for piece in reading.split(", ")]
    said = []
    for kind, part in pieces:
        if not part:
            said.append(_WITH_NO_PART.get(kind, kind))
        elif kind == "replacement":
            said.append(f"{spoken(part)} {'failed and ' if ('failure', part) in pieces else ''}replaced")
        elif kind != "failure":
            said.append(f"{kind}: {spoken(part)}")
        elif ("replacement", part) not in pieces:
            said.append(f"{spoken(part)} failed")
    return ", ".join(said)
