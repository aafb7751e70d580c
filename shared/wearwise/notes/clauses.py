"""Terms as clauses, each of which says one thing of its parts. Notes often lack punctuation, so verbs part them too."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from wearwise.notes.terms import Term

OTHER_WORK = frozenset({"mended", "cleaned", "checked"})
VERBS = OTHER_WORK | {"replaced", "replace", "new", "done", "pending"}
FAULTS = frozenset({"broken", "worn", "symptom", "stopped"})
STATES = FAULTS | {"fine", "restored"}
PADDING = frozenset({"filler", "top", "bottom", "it", "both", "price", "of", "planned", "total", "each"})
"""Roles that change nothing of what a clause says was done."""

WHOLES = (("door",), ("drum",))
"""These parts are mostly named as the place of another."""

Link = Literal["comma", "and", "but", "since", "stop"]
_BREAKS: tuple[Link, ...] = ("comma", "and", "but", "since", "stop")
"""From the weakest to the strongest."""
_PREPOSITIONS = frozenset({"in", "with"})
_NOTHING = Term("stop")
_PREDICATES = VERBS | STATES
_END_OF_OBJECT = VERBS | _PREPOSITIONS | {"fine", "not"}
_MAY_START = VERBS | {"part"}
_LEADING = frozenset({"not", "doubt", "filler", "top", "bottom"})
_SHORTEST_PAST_VERB = 5


@dataclass
class Clause:
    """`link` joins it to the clause before. `also` is whether it has a word such as "and" or "too" at either end."""

    link: Link
    also: bool = False
    terms: list[Term] = field(default_factory=list)
    roles: list[str] = field(default_factory=list)

    def add(self, term: Term) -> None:
        self.terms.append(term)
        self.roles.append(term.role)

    def cut(self, end: int) -> "Clause":
        """Remove its terms from `end` on, and return them as the start of another clause."""
        rest = Clause("but", False, self.terms[end:], self.roles[end:])
        del self.terms[end:], self.roles[end:]
        return rest

    @property
    def objects(self) -> list[Term]:
        """The parts that it is about: the fuse, and not the board, in "fuse on the board"."""
        objects = []
        aside = False
        for place, term in enumerate(self.terms):
            if term.role == "part" and not aside:
                objects.append(term)
            elif term.role == "in":
                aside = True
            elif term.role == "with":
                aside = bool(objects) or "replaced" not in self.roles[:place]
            elif term.role == "of":
                aside = aside or (place > 0 and self.terms[place - 1].role in ("part", "unknown"))
            elif term.role in VERBS:
                aside = False
        return objects

    @property
    def verb_first(self) -> bool:
        """Whether a verb comes before its first part."""
        roles = self.roles
        return "part" in roles and not VERBS.isdisjoint(roles[: roles.index("part")])


def clauses(terms: Sequence[Term]) -> list[Clause]:
    found: list[Clause] = []
    for stretch in _stretches(_with_compounds(terms)):
        found.append(Clause(stretch.link, stretch.also))
        marked = _with_verbs(stretch.terms)
        for place, term in enumerate(marked):
            if place and term.role in _MAY_START and _starts_clause(found[-1], marked[place:]):
                found.append(found[-1].cut(_leading_words_start(found[-1].roles)))
            found[-1].add(term)
    return found


def _with_compounds(terms: Sequence[Term]) -> list[Term]:
    """A part and its piece become one term, and a vague word after an unknown one loses its usual meaning."""
    joined: list[Term] = []
    for place, term in enumerate(terms):
        last = joined[-1] if joined else _NOTHING
        if term.role != "part":
            joined.append(term)
        elif term.piece and last.role != "part" and _is_on_another_part(term, terms[place + 1 :]):
            joined.append(term._replace(parts=(term.text.replace(" ", "_"),)))
        elif last.role == "part" and term.piece and last.parts != term.parts:
            name = f"{last.text} {term.text}"
            joined[-1] = Term("part", name, (name.replace(" ", "_"),), task=term.task)
        elif last.role == "part" and last.parts in WHOLES:
            joined[-1] = term
        elif last.role == "unknown" and term.piece and len(term.parts) > 1:
            name = f"{last.text} {term.text}"
            joined[-1:] = [last, term] if _is_past_verb(last) else [Term("part", name, (name.replace(" ", "_"),))]
        else:
            joined.append(term)
    return joined


def _is_on_another_part(term: Term, after: Sequence[Term]) -> bool:
    """The seal of "seal on the pump" is no door seal."""
    if not after or after[0].role not in ("in", "of"):
        return False
    owner = next((each for each in after[1:] if each.role != "filler"), _NOTHING)
    named = next((each for each in after[1:] if each.role not in ("filler", "unknown")), _NOTHING)
    return named.role == "part" and owner.parts not in WHOLES


def _stretches(terms: Sequence[Term]) -> Iterator[Clause]:
    """The runs of terms between punctuation and conjunctions."""
    stretch = Clause("stop")
    for place, term in enumerate(terms):
        if term.role not in _BREAKS:
            stretch.add(term)
            continue
        trailing = term.role == "and" and all(each.role in ("stop", "comma") for each in terms[place + 1 : place + 2])
        if stretch.terms and trailing:
            stretch.also = True
            continue
        if stretch.terms:
            yield stretch
            stretch = Clause("comma")
        stretch.link = _BREAKS[max(_BREAKS.index(stretch.link), _BREAKS.index(term.role))]
        stretch.also |= term.role == "and"
    if stretch.terms:
        yield stretch


def _with_verbs(terms: list[Term]) -> list[Term]:
    """An unknown past tense at the start is some other work, and a denial of anything but work is a symptom."""
    marked = list(terms)
    if _is_past_verb(marked[0]) and not any(term.role == "new" for term in marked):
        marked[0] = marked[0]._replace(role="checked")
    for place, term in enumerate(terms):
        if term.role == "not":
            after = next((each.role for each in terms[place + 1 :] if each.role not in PADDING | {"in"}), None)
            if after in ("unknown", "fine", "machine"):
                marked[place] = term._replace(role="symptom")
        elif term.role == "fine" and place and terms[place - 1].role == "not":
            marked[place] = term._replace(role="unknown")
    return marked


def _is_past_verb(term: Term) -> bool:
    return term.role == "unknown" and term.text.endswith("ed") and len(term.text) >= _SHORTEST_PAST_VERB


def _starts_clause(clause: Clause, rest: Sequence[Term]) -> bool:
    """Whether the first of `rest` begins to say something else."""
    role, roles = rest[0].role, clause.roles
    if role in VERBS and "part" not in roles:
        return role != "done" and _is_complete(roles) and _object_place(rest) is not None
    if "part" not in roles:
        return False
    said_after = not _PREDICATES.isdisjoint(roles[roles.index("part") :])
    if role == "part":
        next_in_list = roles[-1] == "part" and clause.verb_first and _has_own_predicate(rest[1:])
        return (said_after or next_in_list) and not _is_aside(roles)
    place = _object_place(rest)
    if place is None:
        return not (OTHER_WORK | {"replaced"}).isdisjoint(roles) and role in ("replaced", "pending")
    if role in ("new", "pending") and roles[-1] != "part":
        return True
    return not (VERBS.isdisjoint(roles) and _has_own_predicate(rest[place + 1 :]))


def _is_complete(roles: Sequence[str]) -> bool:
    """Whether words with no part stand alone, as "no heat" and "cleared jam" do, and do not lead up to a verb."""
    return bool(roles) and roles[-1] in STATES | {"task", "unknown"} and not {"pending", "doubt"} & set(roles)


def _is_aside(roles: Sequence[str]) -> bool:
    """Whether the last word that matters is a preposition."""
    return next((role for role in reversed(roles) if role not in PADDING | {"unknown"}), "") in _PREPOSITIONS


def _object_place(rest: Sequence[Term]) -> int | None:
    """Where the object of the verb that starts `rest` is, if it has one."""
    for place, term in enumerate(rest[1:], 1):
        if term.role in ("part", "task"):
            return place
        leads_on = term.role == "new" or (rest[0].role == "pending" and term.role in VERBS | {"in"})
        if not leads_on and term.role in _END_OF_OBJECT:
            break
    return None


def _has_own_predicate(after: Sequence[Term]) -> bool:
    """Whether the words after a part say something of it, as in "belt replaced pump ok"."""
    rest = [term for term in after if term.role not in PADDING and term.role != "not"]
    if not rest:
        return False
    return rest[0].role in STATES or (rest[0].role in VERBS - {"checked"} and _object_place(rest) is None)


def _leading_words_start(roles: Sequence[str]) -> int:
    """Where the words at a clause's end begin that lead up to what follows: "did not", "might", "top"."""
    start = len(roles)
    while start and roles[start - 1] in _LEADING:
        start -= 1
    return start
