"""A machine that is listed under its maker's name, and the model that stands for it."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from wearwise.catalog.matching import nearest_builtin
from wearwise.errors import InputError, quoted
from wearwise.files.headers import key
from wearwise.fleet.machine import Machine

_MODELS_SHOWN = 20


def with_known_model(
    entry: dict[str, Any], before: Machine | None, models: Mapping[str, str], place: str
) -> dict[str, Any]:
    """The entry with one of `models`, which are by their keys. A maker's name moves from `model` to `make`.

    One word with no `type` is never matched, as it is more likely a model whose file was forgotten. A machine
    that was there `before` under the same make keeps its model.
    """
    fields = {name: value for name, value in entry.items() if name != "type"}
    given, kind = str(entry.get("model") or ""), str(entry.get("type") or "")
    if key(given) in models or not (given or kind):
        return fields
    make = " ".join(str(each) for each in (entry.get("make"), given) if each)
    if before and before.make == make and not kind:
        return fields | {"model": before.model, "make": make}
    nearest = nearest_builtin(f"{kind} {make}", str(entry.get("machine", "")))
    model = nearest if kind or " " in given.strip() else None
    if key(kind) in models and (key(kind) not in ("washer", "dryer") or not nearest):
        model = models[key(kind)]
    if model is None:
        remedy = "For a maker's name, add a `type` column with one of those."
        if nearest:
            remedy = f"Did you mean {nearest}?"
        known = ", ".join(list(models.values())[:_MODELS_SHOWN])
        raise InputError(f"{place}: model {quoted(f'{given} {kind}'.strip())} is unknown. Known: {known}. {remedy}")
    fields["model"] = model
    if make:
        fields["make"] = make
    return fields


def assumed_models(machines: Iterable[Machine]) -> Iterator[str]:
    """Yield a sentence on the model that each make is taken as, for its owner to check."""
    for make, model in dict.fromkeys((machine.make, machine.model) for machine in machines if machine.make):
        if model == "dryer":
            yield f"{quoted(make)} is taken as dryer, which is electric. If it burns gas, give it the type gas_dryer."
        else:
            yield f"{quoted(make)} is taken as {model}."
