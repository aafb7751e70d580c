"""The Jinja environment, and the filters by which templates write names, money and dates."""

from datetime import date, datetime
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, pass_context
from jinja2.runtime import Context as Values

from wearwise import words
from wearwise.catalog.model import without_pocket
from wearwise.fleet.fleet import Fleet
from wearwise.messages.visits import payback_weeks
from wearwise.notes.reading import in_words
from wearwise_reporting.dashboard.links import link, machine_link
from wearwise_reporting.dashboard.locales import Formats

_BUILTIN_MODELS = {
    "washer": "Washer, electrically heated",
    "washer_20lb": "Coin washer, 20 lb",
    "washer_40lb": "Coin washer, 40 lb",
    "washer_60lb": "Coin washer, 60 lb",
    "top_loader": "Coin washer, top-loading",
    "dryer": "Dryer, electric",
    "gas_dryer": "Dryer, gas",
    "stacked_dryer": "Dryer, stacked gas pair",
}


@pass_context
def _money(values: Values, amount: float, decimals: int = 0) -> str:
    formats: Formats = values["formats"]
    return formats.money(amount, values["fleet"].settings.currency, decimals)


@pass_context
def _figure(values: Values, value: float, decimals: int = 0) -> str:
    formats: Formats = values["formats"]
    return formats.figure(value, decimals)


@pass_context
def _day(values: Values, day: date) -> str:
    fleet: Fleet = values["fleet"]
    if isinstance(day, datetime):
        day = day.astimezone(fleet.zone_of()).date()
    today = fleet.today()
    if day == today:
        return "today"
    formats: Formats = values["formats"]
    return formats.day(day, year=day.year != today.year)


@pass_context
def _moment(values: Values, time: datetime) -> str:
    local = time.astimezone(values["fleet"].zone_of())
    return f"{_day(values, time)}, {values['formats'].clock(local.time())}"


@pass_context
def _local_day(values: Values, time: datetime, machine: str) -> date:
    fleet: Fleet = values["fleet"]
    return time.astimezone(fleet.zone_of(fleet.machines[machine])).date()


def _span(hours: float, hours_per_week: float) -> str:
    """Write running hours as calendar time, at a machine's rate of use."""
    return words.duration(hours / hours_per_week)


def _model_name(name: str) -> str:
    return _BUILTIN_MODELS.get(name) or words.spoken(name[:1].upper() + name[1:])


@pass_context
def _link(values: Values, kind: str, name: str = "", **query: object) -> str:
    """Build an address as `link` does, but take a machine by its id."""
    if kind == "machines":
        return machine_link(values["fleet"], name, **query)
    return link(kind, name, **query)


@pass_context
def _name(values: Values, id_: str) -> str:
    fleet: Fleet = values["fleet"]
    return fleet.name_of(id_)


TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
TEMPLATES.globals["link"] = _link
TEMPLATES.filters |= {
    "name": _name,
    "model_name": _model_name,
    "local_day": _local_day,
    "in_words": in_words,
    "without_pocket": without_pocket,
    "money": _money,
    "day": _day,
    "moment": _moment,
    "span": _span,
    "duration": words.duration,
    "payback": payback_weeks,
    "spoken": words.spoken,
    "percent": words.percent,
    "counted": words.counted,
    "figure": _figure,
    "sentence": lambda text: text[:1].upper() + text[1:],
}
