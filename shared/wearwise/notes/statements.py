"""What each clause says was done, and to which parts. In doubt, it is not a replacement."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from wearwise.notes.clauses import FAULTS, OTHER_WORK, PADDING, STATES, VERBS, Clause
from wearwise.notes.terms import Term

Action = Literal["replaced", "replace", "mended", "cleaned", "checked", "pending", "earlier", "denied"]
"""`replace` may be work done or work to do. `earlier` is a replacement on another day."""

_NO_OBJECT = VERBS | (PADDING - {"it", "both"})
_UNKNOWN_WORDS_IN_A_LIST = {"and": 2, "comma": 1}
"""Before a part, such as a make or a size."""


@dataclass
class Statement:
    """`parts` are those that the `action` and the `states` are said of. It is `unclear` if they had to be guessed."""

    clause: Clause
    action: Action | None
    parts: list[Term]
    states: frozenset[str]
    unclear: bool = False
    group: int = 0
    """The same for the clauses of one list."""


def statements(clauses: Sequence[Clause]) -> list[Statement]:
    found = [
        Statement(clause, _action(clause), _parts(clause), STATES.intersection(clause.roles), group=place)
        for place, clause in enumerate(clauses)
    ]
    for place, statement in enumerate(found):
        if statement.clause.link == "since" and statement.action == "replaced":
            works = any("fine" in each.states or "restored" in each.states for each in found[:place])
            statement.action = "replaced" if works else "earlier"
    _share_along_lists(found)
    for place, statement in enumerate(found):
        if statement.parts or not (statement.action or statement.states):
            continue
        if not any(each.group == statement.group for each in found[place + 1 : place + 2]):
            _refer_back(statement, found[:place])
    _heed_afterthoughts(found)
    return found


def _parts(clause: Clause) -> list[Term]:
    """In "not the pump", the pump is not spoken of."""
    if "part" not in clause.roles:
        return []
    if "not" not in clause.roles:
        return clause.objects
    roles = [role for role in clause.roles if role not in PADDING]
    if VERBS.isdisjoint(roles) and roles[:2] == ["not", "part"]:
        return []
    denial = clause.roles.index("not")
    if "part" in clause.roles[:denial]:
        return Clause(clause.link, False, clause.terms[:denial], clause.roles[:denial]).objects
    return clause.objects


def _action(clause: Clause) -> Action | None:
    roles = clause.roles
    verbs = [role for role in roles if role in VERBS]
    if not verbs:
        return None
    if "not" in roles and not _denies_another_part(roles):
        return "denied"
    if "doubt" in roles or verbs[0] == "pending" or ("pending" in verbs and verbs[0] != "replaced"):
        return "pending"
    by_new_part = verbs[:2] == ["mended", "new"] and "with" in roles  # "fixed with a new pump"
    if "replaced" in verbs or by_new_part or (verbs[0] in ("new", "done") and _says_replaced(clause)):
        return "earlier" if "earlier" in roles else "replaced"
    if verbs[0] == "replace":
        named_first = [role for role in roles if role not in PADDING][-2:] == ["part", "replace"]  # "belt change"
        return "replaced" if named_first and "earlier" not in roles else "replace"
    others: tuple[Action, ...] = ("mended", "cleaned", "checked")
    return next((action for action in others if action in verbs), None)


def _denies_another_part(roles: Sequence[str]) -> bool:
    """As in "replaced the belt not the motor"."""
    before, after = roles[: roles.index("not")], roles[roles.index("not") :]
    return "part" in before and not VERBS.isdisjoint(before) and VERBS.isdisjoint(after)


def _says_replaced(clause: Clause) -> bool:
    """Whether "new" or "done" tells of a replacement, by the words around it."""
    roles = [role for role in clause.roles if role not in PADDING]
    place = roles.index("new" if "new" in roles else "done")
    before, verb, after = roles[:place], roles[place], roles[place + 1 :]
    if verb == "done":
        return "part" in before[-1:] + after[:1] and OTHER_WORK.isdisjoint(roles)
    if "part" not in after:
        return "unknown" not in after[:1] and "machine" not in after[:1] and FAULTS.isdisjoint(after)
    complained_of = before[-1:] in (["in"], ["with"]) and not FAULTS.isdisjoint(before)  # "noise from new pump"
    return not complained_of and FAULTS.isdisjoint(after[after.index("part") :][:2])


def _share_along_lists(found: list[Statement]) -> None:
    """A clause that only names parts takes what is said before it, or else after it."""
    for place, statement in enumerate(found):
        if not _is_list_item(statement):
            continue
        before = _start_of_list(found, place)
        after = _end_of_list(found, place)
        joined_onward = after is not None and after.clause.link == "and" and statement.clause.link != "and"
        if before and _leads_list(before, statement) and not joined_onward:
            source = before
        elif after:
            source = after
        else:
            continue
        statement.action, statement.group = source.action, source.group
        statement.states = statement.states | (source.states if source is after or not source.action else frozenset())


def _is_list_item(statement: Statement) -> bool:
    """Parts, and nothing said of them. "and the worn idler" is one too."""
    clause = statement.clause
    if not VERBS.isdisjoint(clause.roles):
        return False
    roles = [role for role in clause.roles if role not in PADDING]
    things = [place for place, role in enumerate(roles) if role in ("part", "task")]
    if statement.action or not things:
        return False
    before, after = roles[: things[0]], [role for role in roles[things[0] :] if role not in ("part", "task")]
    allowed = {"unknown", "machine", "worn", "broken"} if clause.link == "and" else {"unknown", "machine"}
    if not set(before) <= allowed or before.count("unknown") > _UNKNOWN_WORDS_IN_A_LIST.get(clause.link, 0):
        return False
    return not after or (after[0] in ("in", "with", "paid") and STATES.isdisjoint(after) and "doubt" not in after)


def _start_of_list(found: Sequence[Statement], place: int) -> Statement | None:
    """The clause before, passing over a remark such as that in "belt (snapped) and idler"."""
    joined = found[place].clause.link == "and"
    for statement in reversed(found[:place]):
        remark = not statement.action and not statement.parts and statement.clause.link == "comma"
        if not remark or (statement.states and not joined):
            return statement
    return None


def _leads_list(before: Statement, item: Statement) -> bool:
    link = item.clause.link
    if not before.action:
        return link == "and" and bool(before.parts) and not item.states
    if not before.parts and set(before.clause.roles) <= _NO_OBJECT and link != "but":
        return True  # "replaced - belt, idler"
    inherited = VERBS.isdisjoint(before.clause.roles)
    return item.clause.also or (link == "comma" and (before.clause.verb_first or inherited))


def _end_of_list(found: Sequence[Statement], place: int) -> Statement | None:
    """The clause whose closing words speak of the whole list: "belt, rollers and idler replaced"."""
    for statement in found[place + 1 :]:
        if statement.clause.link not in ("comma", "and") or not statement.parts:
            return None
        if not _is_list_item(statement):
            roles = statement.clause.roles
            opening = set(roles[: roles.index("part")])
            return statement if opening <= PADDING and (statement.action or statement.states) else None
    return None


def _refer_back(statement: Statement, earlier: Sequence[Statement]) -> None:
    """Give "replaced it" the parts that were last found wanting, or else last named."""
    roles = statement.clause.roles
    verb = next((place for place, role in enumerate(roles) if role in VERBS), None)
    if verb is None and not set(roles) <= PADDING | STATES - {"stopped", "restored"}:
        return
    if verb is not None and _has_other_object(roles, verb):
        statement.unclear = statement.action in ("replaced", "replace")
        return
    named = [(each, each.parts or _named_in_passing(each)) for each in earlier if "fine" not in each.states]
    named = [(each, parts) for each, parts in named if parts and each.action not in ("denied", "earlier")]
    if statement.action in ("replaced", "replace"):
        named = [(each, parts) for each, parts in named if each.action != "replaced"] or named
    wanting = [(each, parts) for each, parts in named if each.states & FAULTS or each.action == "pending"]
    candidates = wanting or named
    if not candidates:
        statement.unclear = statement.action == "replaced" and "new" not in roles
        return
    last = candidates[-1][0].group
    chosen = [pair for pair in candidates if "both" in roles or pair[0].group == last]
    statement.parts = [part for _, parts in chosen for part in parts]
    statement.group = last
    others = {part.parts for _, parts in candidates for part in parts} - {part.parts for part in statement.parts}
    statement.unclear = statement.action == "replaced" and bool(others)


def _has_other_object(roles: Sequence[str], verb: int) -> bool:
    """Whether the verb is said of something that is no known part: "replaced the grommet", "machine replaced"."""
    after = [role for role in roles[verb:] if role not in _NO_OBJECT]
    before = [role for role in roles[:verb] if role not in PADDING]
    if after[:1] in (["it"], ["both"]):
        return False
    if roles[verb] == "replaced" and "new" in roles and after[:1] == ["with"]:
        return False
    return not {"unknown", "machine", "task"}.isdisjoint(after[:1] + before[-1:]) and roles[-1] != "new"


def _named_in_passing(statement: Statement) -> list[Term]:
    """The boot of "hole in the boot"."""
    if statement.action not in (None, "checked") or "not" in statement.clause.roles:
        return []
    return [term for term in statement.clause.terms if term.role == "part"][:1]


def _ends_list_as_pending(statement: Statement) -> bool:
    """As the end of "new pump and belt on order" does."""
    clause = statement.clause
    return statement.action == "pending" and clause.link == "and" and "part" in clause.roles and not clause.verb_first


def _heed_afterthoughts(found: Sequence[Statement]) -> None:
    """ "New pump, on order" and "new pump, put the old one back" tell of no replacement."""
    undone = any("undone" in each.clause.roles for each in found)
    for place, statement in enumerate(found):
        if statement.action != "replaced":
            continue
        said_firmly = any("replaced" in each.clause.roles for each in found if each.group == statement.group)
        following = [each for each in found[place + 1 :] if each.group == statement.group]
        put_off = any(each.action in ("pending", "denied") and "part" not in each.clause.roles for each in following)
        put_off |= any(map(_ends_list_as_pending, found[place + 1 : place + 2]))
        if undone or (put_off and not said_firmly):
            statement.action, statement.unclear = "pending", undone
