"""The built-in model that is nearest to a maker's name for a machine, such as "Speed Queen 20lb"."""

import re

from wearwise.files.headers import key

_POUNDS_PER_KG = 2.2046
_FRONT_LOADERS = ((30, "washer_20lb"), (50, "washer_40lb"), (float("inf"), "washer_60lb"))
"""Each serves below this many pounds."""
_SMALLEST_DRYER_LB = 25
"""A coin machine that is sold by a smaller load is a washer."""

_LOAD = re.compile(r"(\d{1,3}(?:[.,]\d)?)[ -]?(lbs?\b|pounds?\b|#|kgs?\b)")
_WORDS = {
    "dishwasher": r"dish ?washer|lavavajillas|lave.vaisselle|sp[üu]lmaschine|geschirrsp",
    "dryer": r"dryer|drier|tumble|secadora|s[èe]che|trockner",
    "washer": r"(?<!dish)(?<!dish )washer|washing|front.?load|extractor|lavadora|lave.linge|waschmaschine",
    "top_loader": r"top.?load",
    "stack": r"stack|double pocket|2.pocket|two.pocket",
    "pocket": r"\b(?:top(?!.?load)|bottom|upper|lower)\b|single pocket",
    "gas": r"\b(?:gas|gaz|lp|lpg|propane)\b",
    "electric": r"\belec|heat.?pump",
    "front": r"front.?load|\bcoin\b",
}
_NUMBERED = re.compile(r"([wd])\d+[a-z]?")


def nearest_builtin(description: str, machine: str) -> str | None:
    """Return the name of the built-in model that best fits a maker's `description`, or None if it does not tell.

    The `machine`'s own name, such as "D12 top", may help.
    """
    text = description.casefold().replace("_", " ")
    said = {word for word, pattern in _WORDS.items() if re.search(pattern, text)}
    pounds = _pounds(text)
    kinds = said & {"washer", "dryer", "dishwasher"}
    if "top_loader" in said and "dryer" not in said:
        return "top_loader"
    if not kinds and (pounds or said & {"stack", "gas"}):
        kinds = _kinds_by_name(machine) or _kinds_by_features(said, pounds)
    if len(kinds) != 1:
        return None
    if kinds == {"dryer"}:
        return _dryer(said, one_pocket="pocket" in said or bool(re.search(_WORDS["pocket"], machine.casefold())))
    if kinds == {"washer"} and (pounds or "front" in said):
        return next(name for limit, name in _FRONT_LOADERS if (pounds or 0) < limit)
    return kinds.pop()


def _pounds(text: str) -> float | None:
    """Return the load that a description gives, in pounds."""
    load = _LOAD.search(text)
    if load is None:
        return None
    figure = float(load[1].replace(",", "."))
    return figure * _POUNDS_PER_KG if load[2].startswith("kg") else figure


def _kinds_by_name(machine: str) -> set[str]:
    if numbered := _NUMBERED.fullmatch(key(machine)):
        return {"washer" if numbered[1] == "w" else "dryer"}
    return {kind for kind in ("washer", "dryer") if re.search(_WORDS[kind], machine.casefold())}


def _kinds_by_features(said: set[str], pounds: float | None) -> set[str]:
    if said & {"stack", "gas"}:
        return {"dryer"}
    return {"washer"} if pounds and pounds < _SMALLEST_DRYER_LB else set()


def _dryer(said: set[str], *, one_pocket: bool) -> str:
    """A stack is taken to burn gas unless it says otherwise, and a single dryer only if it says so."""
    if "electric" in said or not said & {"gas", "stack"}:
        return "dryer"
    return "stacked_dryer" if "stack" in said and not one_pocket else "gas_dryer"
