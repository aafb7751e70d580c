"""What each clause says was done, and to which parts. In doubt, it is not a replacement."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from wearwise.notes.clauses import FAULTS, OTHER_WORK, PADDING, STATES, VERBS, Clause
from wearwise.notes.terms import Term

Action = Literal["replaced", "replace", "mended", "cleaned", "checked", "pending", "earlier", "denied"]
"""`replace` may be work done or work to do. `earlier` is a replacement on another day."""

_NO_OBJECT = VERBS | (PADDING - {"it", "both"})
_OTHER_WORK_BY_RANK: tuple[Action, ...] = ("mended", "cleaned", "checked")
_BARE_STATE = PADDING | (STATES - {"stopped", "restored"})
"""A clause of these alone, such as "worn", speaks of the part before it. "Stopped" speaks of the machine."""
_UNKNOWN_WORDS_IN_A_LIST = {"and": 2, "comma": 1}
"""Before a part, such as a make or a size."""


@dataclass(slots=True)
class Statement:
    """What one clause says: an `action` and `states`, of some `parts`. It is `unclear` if those had to be guessed."""

    clause: Clause
    action: Action | None
    parts: list[Term]
    states: frozenset[str]
    unclear: bool = False
    group: int = 0
    """The same for the clauses of one list."""


def statements(clauses: Sequence[Clause]) -> list[Statement]:
    """Return a statement for each clause, with lists and words such as "it" resolved (ellipsis and anaphora)."""
    found: list[Statement] = []
    for place, clause in enumerate(clauses):
        action = _action(clause)
        if action == "replaced" and clause.link == "since" and not any(map(_says_it_works, found)):
            action = "earlier"  # "Leaks since the pump was changed."
        found.append(Statement(clause, action, _parts(clause), STATES.intersection(clause.roles), False, place))
    if len(found) > 1:
        _share_along_lists(found)
    for place, statement in enumerate(found):
        if statement.parts or not (statement.action or statement.states):
            continue
        leads_a_list = place + 1 < len(found) and found[place + 1].group == statement.group
        if not leads_a_list:
            _refer_back(statement, found[:place])
    _heed_afterthoughts(found)
    return found


def _says_it_works(statement: Statement) -> bool:
    return "fine" in statement.states or "restored" in statement.states


def _parts(clause: Clause) -> list[Term]:
    """Return the parts that a clause speaks of. In "not the pump", the pump is not one."""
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
    """Return what a clause says was done, or None if it has no verb."""
    roles = clause.roles
    if VERBS.isdisjoint(roles):
        return None
    verbs = [role for role in roles if role in VERBS]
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
    for action in _OTHER_WORK_BY_RANK:
        if action in verbs:
            return action
    return None


def _denies_another_part(roles: Sequence[str]) -> bool:
    """Whether "not" is said of a second part, as in "replaced the belt not the motor"."""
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
    """Give each clause that only names parts what is said before it, or else after it."""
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
        if source is after or not source.action:
            statement.states |= source.states


def _is_list_item(statement: Statement) -> bool:
    """Whether it names parts, and says nothing of them. "And the worn idler" is one too."""
    clause = statement.clause
    names_something = "part" in clause.roles or "task" in clause.roles
    if statement.action or not names_something or not VERBS.isdisjoint(clause.roles):
        return False
    roles = [role for role in clause.roles if role not in PADDING]
    first = next(place for place, role in enumerate(roles) if role in ("part", "task"))
    before = roles[:first]
    after = [role for role in roles[first:] if role not in ("part", "task")]
    allowed = {"unknown", "machine"}
    if clause.link == "and":
        allowed |= {"worn", "broken"}
    if not allowed.issuperset(before) or before.count("unknown") > _UNKNOWN_WORDS_IN_A_LIST.get(clause.link, 0):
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
    """Whether what is said `before` is also said of a list's `item`."""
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
            starts_with_part = PADDING.issuperset(roles[: roles.index("part")])
            if starts_with_part and (statement.action or statement.states):
                return statement
            return None
    return None


def _refer_back(statement: Statement, earlier: Sequence[Statement]) -> None:
    """Give "replaced it" the parts that were last found wanting, or else last named."""
    roles = statement.clause.roles
    if VERBS.isdisjoint(roles):
        if not _BARE_STATE.issuperset(roles):
            return
    elif _has_other_object(roles):
        statement.unclear = statement.action in ("replaced", "replace")
        return
    candidates = _antecedents(statement, earlier)
    if not candidates:
        statement.unclear = statement.action == "replaced" and "new" not in roles
        return
    last = candidates[-1][0].group
    chosen = [pair for pair in candidates if "both" in roles or pair[0].group == last]
    statement.parts = [part for _, parts in chosen for part in parts]
    statement.group = last
    if statement.action == "replaced":
        possible = {part.parts for _, parts in candidates for part in parts}
        statement.unclear = possible != {part.parts for part in statement.parts}


def _antecedents(statement: Statement, earlier: Sequence[Statement]) -> list[tuple[Statement, list[Term]]]:
    """Return the earlier statements that one with no part may refer to, each with its parts."""
    named = []
    for each in earlier:
        if "fine" in each.states or each.action in ("denied", "earlier"):
            continue
        if parts := each.parts or _named_in_passing(each):
            named.append((each, parts))
    if len(named) <= 1:
        return named
    if statement.action in ("replaced", "replace"):
        named = [(each, parts) for each, parts in named if each.action != "replaced"] or named
    faulty = [(each, parts) for each, parts in named if each.states & FAULTS or each.action == "pending"]
    return faulty or named


def _has_other_object(roles: Sequence[str]) -> bool:
    """Whether the verb is said of something that is no known part: "replaced the grommet", "machine replaced"."""
    verb = next(place for place, role in enumerate(roles) if role in VERBS)
    after = [role for role in roles[verb:] if role not in _NO_OBJECT]
    before = [role for role in roles[:verb] if role not in PADDING]
    if after[:1] in (["it"], ["both"]):
        return False
    if roles[verb] == "replaced" and "new" in roles and after[:1] == ["with"]:
        return False
    return not {"unknown", "machine", "task"}.isdisjoint(after[:1] + before[-1:]) and roles[-1] != "new"


def _named_in_passing(statement: Statement) -> list[Term]:
    """Return a part that is named only as a place, such as the boot of "hole in the boot"."""
    roles = statement.clause.roles
    if "part" not in roles or "not" in roles or statement.action not in (None, "checked"):
        return []
    return [statement.clause.terms[roles.index("part")]]


def _ends_list_as_pending(statement: Statement) -> bool:
    """Whether it puts off a whole list, as the end of "new pump and belt on order" does."""
    clause = statement.clause
    return statement.action == "pending" and clause.link == "and" and "part" in clause.roles and not clause.verb_first


def _heed_afterthoughts(found: Sequence[Statement]) -> None:
    """Take back a replacement that later words deny: "new pump, on order", "new pump, put the old one back"."""
    undone = may_be_put_off = False
    for statement in found:
        undone |= "undone" in statement.clause.roles
        may_be_put_off |= statement.action in ("pending", "denied")
    if not (undone or may_be_put_off):
        return
    for place, statement in enumerate(found):
        if statement.action == "replaced" and (undone or _is_put_off(found, place)):
            statement.action, statement.unclear = "pending", undone


def _is_put_off(found: Sequence[Statement], place: int) -> bool:
    """Whether a replacement that only "new" tells of turns out to be on order, or not made."""
    group = found[place].group
    if any("replaced" in each.clause.roles for each in found if each.group == group):
        return False
    following = [each for each in found[place + 1 :] if each.group == group]
    if any(each.action in ("pending", "denied") and "part" not in each.clause.roles for each in following):
        return True
    return any(map(_ends_list_as_pending, found[place + 1 : place + 2]))
