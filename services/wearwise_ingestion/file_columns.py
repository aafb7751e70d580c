"""The columns of a table of readings, and those that tell one kind of table from another."""

from dataclasses import replace

from wearwise.files.tables import Column
from wearwise.files.units import FAHRENHEIT
from wearwise.fleet import file as fleet_file
from wearwise.fleet import service_log
from wearwise_ingestion.decoders import home_assistant, wide_table

_MACHINE = Column("machine", "text", (*fleet_file.MACHINE.synonyms, "device", "device id", "plug"))
_POWER = Column(
    "power_w",
    "number",
    ("power", "watts", "w", "kw", "active power", "apower"),
    required=True,
    units={"w": 1, "watt": 1, "watts": 1, "kw": 1e3, "kilowatts": 1e3},
)
_CURRENT = Column("current_a", "number", ("current", "amps"), units={"a": 1, "amps": 1, "ma": 1e-3})
CURRENT_HEADERS = {"current", "currenta", "currentma", "currentamps", "currentina", "amps", "ampsa"}
_FAHRENHEIT = ("f", "degf", "fahrenheit")
_TEMPERATURE = Column(
    "temperature_c",
    "number",
    ("temperature", "temp"),
    units=dict.fromkeys(("c", "degc", "celsius"), 1.0) | dict.fromkeys(_FAHRENHEIT, FAHRENHEIT.factor),
    offsets=dict.fromkeys(_FAHRENHEIT, FAHRENHEIT.offset),
)
READINGS = (
    *(_MACHINE, fleet_file.SITE, service_log.TIME, _POWER, Column("channel", "text")),
    Column("energy_kwh", "number", ("energy", "kwh", "wh", "total energy"), units={"kwh": 1, "wh": 1e-3}),
    _TEMPERATURE,
    Column("voltage_v", "number", ("voltage", "volts"), units={"v": 1}),
    _CURRENT,
)
CLAMP_READINGS = tuple(replace(each, required=each in (service_log.TIME, _CURRENT)) for each in READINGS)
"""A clamp that measures only current needs no power."""
OF_LOGS = (*service_log.WORDS, Column("cost", "text"))
_OF_FLEETS = tuple(column for column in fleet_file.COLUMNS if column.name in ("site", "installed"))
DISTINGUISHING = tuple(
    replace(column, required=False)
    for column in (_MACHINE, wide_table.TIME, _POWER, *OF_LOGS, *_OF_FLEETS, *home_assistant.COLUMNS)
)
"""Which of these a header has decides how its table is read."""
