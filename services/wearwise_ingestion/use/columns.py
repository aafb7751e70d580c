"""The columns of tables of cycles, counts and statuses. A figure that cannot be read stays text, unquoted."""

from dataclasses import replace

from wearwise.files.tables import Column
from wearwise.fleet import file as fleet_file
from wearwise.fleet import service_log


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split(", "))


def _number(name: str, synonyms: str = "", **units: float) -> Column:
    return Column(name, "number", _names(synonyms) if synonyms else (), units=units, lenient=True)


MACHINE = Column(
    "machine",
    "text",
    (
        *(name for name in service_log.LOG_MACHINE.synonyms if name != "id"),
        *_names("machines, mach no, machine label, máquinas, equipo, equipos, appliance, device, device id"),
    ),
)
SITE = replace(fleet_file.SITE, synonyms=(*fleet_file.SITE.synonyms, *_names("location name, room, location id")))
TIME = Column(
    "time",
    "time",
    (
        *_names("start, started, start time, started at, transaction time, transaction date, transaction date time"),
        *service_log.TIME.synonyms,
        *_names("start date, payment date, paid at, created, created at, fecha y hora, fecha hora, day"),
        *_names("week, week ending, week ended, week of, month, read on, collected, collection date"),
    ),
    required=True,
)
AMOUNT = _number(
    "amount",
    "vend, vend price, vend amount, amount paid, total amount, transaction amount, takings, revenue, sales, price, "
    "paid, total, charge, importe, monto, valor, precio, montant, betrag",
)
MINUTES = _number(
    "minutes",
    "duration, length, cycle minutes, cycle length, cycle time, run time, mins",
    **dict.fromkeys(("m", "min", "mins", "minutes"), 1),
    **dict.fromkeys(("h", "hours"), 60),
    **dict.fromkeys(("s", "sec", "seconds"), 1 / 60),
)
HOURS = _number("hours")
TYPE = Column("transaction", "text", _names("transaction type, trans type, type, activity, description, tipo, kind"))
RESULT = Column("status", "text", _names("state, result, estado"))
POCKET = Column("pocket", "text")
COUNTER = _number("cycles", "counter, cycle counter, cycle count, total cycles, lifetime cycles, meter, meter reading")
TURNS = _number("turns", "turn count, weekly turns, starts, loads, vends, washes, count")
METERED = Column(
    "metered", "text", _names("energy, energy kwh, kwh, wh, voltage, voltage v, volts, current, current a, amps")
)

_PLACE = (MACHINE, SITE, TIME, POCKET)
PAYMENTS = (*_PLACE, AMOUNT, MINUTES, HOURS, TYPE, RESULT)
COUNTS = (*_PLACE, COUNTER, TURNS, AMOUNT)
STATUSES = (
    *(*_PLACE, RESULT, _number("minutes_left", "time left, time remaining, minutes remaining, remaining")),
    Column("code", "text", _names("error code, fault code, error")),
)

FASCARD_AMOUNTS = ("CreditCardAmount", "CashAmount", "BalanceAmount", "BonusAmount")
FASCARD = (MACHINE, SITE, TIME, *map(_number, ("TransType", "TransSubType", *FASCARD_AMOUNTS)))
