"""The units that a meter may send, each as a field of a reading."""

from typing import NamedTuple


class Unit(NamedTuple):
    """How to convert a value in some unit to a reading's `quantity`: value × factor + offset."""

    quantity: str
    factor: float
    offset: float = 0

    def converted(self, value: float) -> float:
        return value * self.factor + self.offset


FAHRENHEIT = Unit("temperature_c", 5 / 9, -160 / 9)
KELVIN = Unit("temperature_c", 1, -273.15)

UNITS = {
    "W": Unit("power_w", 1),
    "kW": Unit("power_w", 1e3),
    "kWh": Unit("energy_kwh", 1),
    "Wh": Unit("energy_kwh", 1e-3),
    "J": Unit("energy_kwh", 1 / 3.6e6),
    "A": Unit("current_a", 1),
    "mA": Unit("current_a", 1e-3),
    "V": Unit("voltage_v", 1),
    **dict.fromkeys(("°C", "C", "Cel"), Unit("temperature_c", 1)),
    **dict.fromkeys(("°F", "F"), FAHRENHEIT),
    "K": KELVIN,
}
