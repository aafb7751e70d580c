"""Which of a model's prices are still the built-in ones, that nobody has changed or confirmed."""

from wearwise.catalog.library import BUILTIN, builtin_model
from wearwise.catalog.model import MachineModel


def parts_with_assumed_prices(model: MachineModel) -> list[str]:
    """Return the names of the model's parts whose prices are still assumed."""
    built_in = {(part.name, part.price) for source in _sources(model) for part in source.parts}
    return [part.name for part in model.parts if not part.price_confirmed and (part.name, part.price) in built_in]


def is_new_price_assumed(model: MachineModel) -> bool:
    """Whether the price of a new machine is still assumed."""
    return not model.price_confirmed and any(source.price == model.price for source in _sources(model))


def _sources(model: MachineModel) -> list[MachineModel]:
    """The built-in models from which it may have taken its prices."""
    if model.name in BUILTIN:
        return [builtin_model(model.name)]
    if not model.base:
        return []
    return [source for source in map(builtin_model, BUILTIN) if source.family == model.family]
