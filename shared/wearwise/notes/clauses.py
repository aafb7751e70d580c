"""Terms as clauses, each of which says one thing of its parts. Notes often lack punctuation, so verbs part them too."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from wearwise.notes.terms import Term, TermRole

OTHER_WORK = frozenset({"mended", "cleaned", "checked"})
VERBS = OTHER_WORK | {"replaced", "replace", "new", "done", "pending"}
FAULTS = frozenset({"broken", "worn", "symptom", "stopped"})
STATES = FAULTS | {"fine", "restored"}
PADDING = frozenset({"filler", "top", "bottom", "it", "both", "price", "of", "planned", "total", "each"})
"""Roles that change nothing of what a clause says was done."""

LOCATIONS = (("door",), ("drum",))
"""These parts are mostly named as the place of another."""

Link = Literal["comma", "and", "but", "since", "stop"]
_BREAKS: tuple[Link, ...] = ("comma", "and", "but", "since", "stop")
"""From the weakest to the strongest."""
_PREPOSITIONS = frozenset({"in", "with"})
_BREAK_STRENGTH: dict[str, int] = {link: strength for strength, link in enumerate(_BREAKS)}
_NOTHING = Term("stop")
_PREDICATES = VERBS | STATES
_END_OF_OBJECT = VERBS | _PREPOSITIONS | {"fine", "not"}
_MAY_START = VERBS | {"part"}
_LEADING = frozenset({"not", "doubt", "filler", "top", "bottom"})
_WORK_DONE = OTHER_WORK | {"replaced"}
_PASSED_OVER_AFTER_NOT = PADDING | {"in"}
_SHORTEST_PAST_VERB = 5


@dataclass(slots=True)
class Clause:
    """A run of terms that says one thing."""

    link: Link
    """What joins it to the clause before."""
    also: bool
    """Whether it has a word such as "and" or "too" at either end."""
    terms: list[Term]
    roles: list[str]
    """The role of each term."""

    def split_off(self, start: int) -> "Clause":
        """Remove its terms from `start` on, and return them as another clause."""
        rest = Clause("but", False, self.terms[start:], self.roles[start:])
        del self.terms[start:], self.roles[start:]
        return rest

    @property
    def objects(self) -> list[Term]:
        """The parts that it is about: the fuse, and not the board, in "fuse on the board"."""
        objects = []
        aside = False
        for place, role in enumerate(self.roles):
            if role == "part" and not aside:
                objects.append(self.terms[place])
            elif role == "in":
                aside = True
            elif role == "with":
                aside = bool(objects) or "replaced" not in self.roles[:place]
            elif role == "of":
                aside = aside or (place > 0 and self.roles[place - 1] in ("part", "unknown"))
            elif role in VERBS:
                aside = False
        return objects

    @property
    def verb_first(self) -> bool:
        """Whether a verb comes before its first part."""
        return _is_verb_first(self.roles)


def clauses(terms: Sequence[Term]) -> list[Clause]:
    """Split a note's terms into clauses: at punctuation and conjunctions, and where something else is said."""
    found: list[Clause] = []
    for clause in _segments(_with_compounds(terms)):
        _mark_verbs_and_symptoms(clause)
        found.append(clause)
        place = 1
        while place < len(clause.roles):
            if clause.roles[place] in _MAY_START and _starts_clause(clause.roles[:place], clause.roles[place:]):
                start = _leading_words_start(clause.roles[:place])
                clause = clause.split_off(start)
                found.append(clause)
                place -= start
            place += 1
    return found


def _with_compounds(terms: Sequence[Term]) -> list[Term]:
    """Make one term of a part and its piece, and of a vague word and the unknown one before it."""
    joined: list[Term] = []
    for place, term in enumerate(terms):
        if term.role != "part":
            joined.append(term)
            continue
        last = joined[-1] if joined else _NOTHING
        if term.piece and last.role != "part" and _is_on_another_part(terms[place + 1 :]):
            joined.append(term._replace(parts=(term.text.replace(" ", "_"),)))
        elif last.role == "part" and term.piece and last.parts != term.parts:
            joined[-1] = _compound(last, term, term.task)
        elif last.role == "part" and last.parts in LOCATIONS:
            joined[-1] = term
        elif last.role == "unknown" and term.piece and len(term.parts) > 1 and not _is_past_verb(last):
            joined[-1] = _compound(last, term, None)
        else:
            joined.append(term)
    return joined


def _compound(first: Term, second: Term, task: str | None) -> Term:
    name = f"{first.text} {second.text}"
    return Term("part", name, (name.replace(" ", "_"),), task=task)


def _is_on_another_part(after: Sequence[Term]) -> bool:
    """Whether the terms `after` a piece say whose it is: the seal of "seal on the pump" is no door seal."""
    if not after or after[0].role not in ("in", "of"):
        return False
    owner = next((each for each in after[1:] if each.role != "filler"), _NOTHING)
    named = next((each for each in after[1:] if each.role not in ("filler", "unknown")), _NOTHING)
    return named.role == "part" and owner.parts not in LOCATIONS


def _segments(terms: list[Term]) -> list[Clause]:
    """Return the runs of terms between punctuation and conjunctions, each linked by the strongest break before it."""
    roles: list[str] = [term.role for term in terms]
    segments = []
    link: Link = "stop"
    also = False
    start = 0
    for place, role in enumerate(roles):
        if role not in _BREAK_STRENGTH:
            continue
        if place > start:
            is_trailing_and = role == "and" and roles[place + 1 : place + 2] in ([], ["stop"], ["comma"])
            segments.append(Clause(link, also or is_trailing_and, terms[start:place], roles[start:place]))
            link, also = "comma", False
            if is_trailing_and:
                start = place + 1
                continue
        link = _BREAKS[max(_BREAK_STRENGTH[link], _BREAK_STRENGTH[role])]
        also |= role == "and"
        start = place + 1
    if start < len(terms):
        segments.append(Clause(link, also, terms[start:], roles[start:]))
    return segments


def _mark_verbs_and_symptoms(clause: Clause) -> None:
    """Take an unknown past tense at the start for some other work, and a denial of anything but work for a symptom."""
    roles = clause.roles
    changes: dict[int, TermRole] = {}
    if _is_past_verb(clause.terms[0]) and "new" not in roles:
        changes[0] = "checked"
    if "not" in roles:
        for place, role in enumerate(roles):
            if role == "not":
                denied = next((each for each in roles[place + 1 :] if each not in _PASSED_OVER_AFTER_NOT), None)
                if denied in ("unknown", "fine", "machine"):
                    changes[place] = "symptom"
            elif role == "fine" and place and roles[place - 1] == "not":
                changes[place] = "unknown"
    for place, new_role in changes.items():
        clause.terms[place] = clause.terms[place]._replace(role=new_role)
        roles[place] = new_role


def _is_past_verb(term: Term) -> bool:
    return term.role == "unknown" and term.text.endswith("ed") and len(term.text) >= _SHORTEST_PAST_VERB


def _is_verb_first(roles: Sequence[str]) -> bool:
    return "part" in roles and not VERBS.isdisjoint(roles[: roles.index("part")])


def _starts_clause(before: Sequence[str], rest: Sequence[str]) -> bool:
    """Whether the first of the roles in `rest` begins to say something else than those `before` it."""
    role = rest[0]
    if "part" not in before:
        return role in VERBS and role != "done" and _is_complete(before) and _object_place(rest) is not None
    if role == "part":
        has_predicate = not _PREDICATES.isdisjoint(before[before.index("part") :])
        is_next_in_list = before[-1] == "part" and _is_verb_first(before) and _has_own_predicate(rest[1:])
        return (has_predicate or is_next_in_list) and not _is_aside(before)
    place = _object_place(rest)
    if place is None:
        return role in ("replaced", "pending") and not _WORK_DONE.isdisjoint(before)
    if role in ("new", "pending") and before[-1] != "part":
        return True
    return not (VERBS.isdisjoint(before) and _has_own_predicate(rest[place + 1 :]))


def _is_complete(roles: Sequence[str]) -> bool:
    """Whether words with no part stand alone, as "no heat" and "cleared jam" do, and do not lead up to a verb."""
    ends_well = roles[-1] in STATES or roles[-1] in ("task", "unknown")
    return ends_well and "pending" not in roles and "doubt" not in roles


def _is_aside(roles: Sequence[str]) -> bool:
    """Whether the last word that matters is a preposition."""
    for role in reversed(roles):
        if role not in PADDING and role != "unknown":
            return role in _PREPOSITIONS
    return False


def _object_place(rest: Sequence[str]) -> int | None:
    """Return where the object of the verb that starts `rest` is, if it has one."""
    for place, role in enumerate(rest[1:], 1):
        if role in ("part", "task"):
            return place
        leads_on = role == "new" or (rest[0] == "pending" and (role in VERBS or role == "in"))
        if not leads_on and role in _END_OF_OBJECT:
            break
    return None


def _has_own_predicate(after: Sequence[str]) -> bool:
    """Whether the words after a part say something of it, as in "belt replaced pump ok"."""
    rest = [role for role in after if role not in PADDING and role != "not"]
    if not rest:
        return False
    return rest[0] in STATES or (rest[0] in VERBS and rest[0] != "checked" and _object_place(rest) is None)


def _leading_words_start(roles: Sequence[str]) -> int:
    """Where the words at a clause's end begin that lead up to what follows: "did not", "might", "top"."""
    start = len(roles)
    while start and roles[start - 1] in _LEADING:
        start -= 1
    return start
