"""What a sensor of Home Assistant or ESPHome measures, and of which device, as far as its name tells."""

import re
from functools import lru_cache
from typing import NamedTuple

_WORDS = {
    **dict.fromkeys(("current_power", "current_consumption", "active_power", "total_power", "power"), "power_w"),
    **dict.fromkeys(("energy_total", "total_energy", "energy"), "energy_kwh"),
    "temperature": "temperature_c",
    "voltage": "voltage_v",
    "current": "current_a",
}
_NAME = re.compile(rf"(?:(?P<device>.+?)_)??(?P<word>{'|'.join(_WORDS)})(?P<suffix>_(?:l?\d\d?|(?:phase_)?[abc]))?")
_DERIVED = re.compile(r"(?:^|_)(?:apparent|reactive|daily|today|yesterday|returned|battery|tx)$")


class Entity(NamedTuple):
    device: str
    """Its name before the word for what it measures. It may be empty."""
    quantity: str
    suffix: str
    """Such as `_2`, which marks another entity whose name was taken, or `_l1`."""

    def aliases(self) -> tuple[str, ...]:
        """The names that stand for all the sensors of its device, beside its own."""
        power = f"sensor.{self.device}_power{self.suffix}"
        if not self.device:
            return ()
        if self.suffix:
            return (power,)
        other_powers = (f"sensor.{self.device}_{word}" for word in ("current_power", "current_consumption"))
        return (self.device, f"sensor.{self.device}", power, *other_powers)


@lru_cache(4096)
def entity_of(name: str) -> Entity | None:
    """`name` is an entity's id less `sensor.`. None if it does not say, or is a figure derived from a measurement."""
    found = _NAME.fullmatch(name)
    if not found or _DERIVED.search(found["device"] or ""):
        return None
    return Entity(found["device"] or "", _WORDS[found["word"]], found["suffix"] or "")
