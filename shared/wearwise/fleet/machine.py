"""A machine, and the settings that hold for all of them."""

from datetime import UTC, date, datetime, time
from typing import Annotated, Any

from pydantic import AfterValidator, AwareDatetime, Field, StringConstraints, field_validator

from wearwise.catalog.costs import FleetCosts
from wearwise.errors import quoted
from wearwise.files.times import zone
from wearwise.fleet.sources import MAX_SOURCES, SourceRule
from wearwise.schema import Amount, Currency, Name, Schema

TimeZone = Annotated[str, AfterValidator(lambda name: zone(name).key)]
Day = Annotated[date, Field(ge=date(1950, 1, 1), lt=date(2100, 1, 1))]


def midnight(day: date) -> datetime:
    """Return the start of a day in UTC."""
    return datetime.combine(day, time(), UTC)


class ListedMachine(Schema):
    """One row of the fleet file. `hours` and `cycles` are meter readings at the start of telemetry."""

    machine: Name
    site: Name
    model: Name
    installed: Day
    hours: Annotated[float, Field(ge=0, le=1e6)] | None = None
    cycles: Annotated[int, Field(ge=0, le=10**7)] | None = None
    timezone: TimeZone | None = None
    device: Annotated[str, StringConstraints(strip_whitespace=True, max_length=500)] | None = None
    """The plug's name; several are parted by `|`."""
    device_from: Day | None = None
    """The day on which the plug came to it."""
    voltage_v: Annotated[float, Field(ge=50, le=1000)] | None = None
    """Of the wire that a clamp is on, for one that measures only current."""
    retired: Day | None = None
    make: Name | None = None
    """The maker's name for it, such as "Speed Queen 20lb"."""
    serial: Name | None = None
    notes: Annotated[str, StringConstraints(strip_whitespace=True, max_length=2000)] | None = None

    @field_validator("machine")
    @classmethod
    def _can_be_in_a_url(cls, name: str) -> str:
        if {".", ".."} & set(name.split("/")):
            raise ValueError(f'"{name}" cannot be part of a web address. Use a name with letters or digits.')
        return name

    @property
    def devices(self) -> list[str]:
        return [name.strip() for name in (self.device or "").split("|") if name.strip()]


class FormerDevice(Schema):
    """A plug that a machine had before `until`."""

    device: str
    since: AwareDatetime | None = None
    until: AwareDatetime


class Machine(ListedMachine):
    """A machine of the fleet. `machine` is its id, which never changes: its first name, if that was free."""

    label: Name | None = None
    """Its name, where that is not its id."""
    replaces: Name | None = None
    """The id of the machine whose place it took."""
    former_names: list[str] = []
    former_sites: list[str] = []
    former_devices: list[FormerDevice] = []

    @property
    def name(self) -> str:
        return self.label or self.machine

    def called(self, name: str) -> "Machine":
        """Return the same machine under another name. Its id stays."""
        return self.model_copy(update={"label": None if name == self.machine else name})

    def as_listed(self, **options: Any) -> dict[str, Any]:
        """Its row of a fleet file, as JSON. `options` are those of `model_dump`."""
        return self.model_dump(mode="json", include=set(ListedMachine.model_fields), **options) | {"machine": self.name}


class Site(Schema):
    """What one site has in the place of the fleet's costs."""

    call_out_fee: Amount


def _known_locale(name: str) -> str:
    from babel import Locale, UnknownLocaleError

    try:
        return str(Locale.parse(name.strip().replace("-", "_")))
    except (ValueError, UnknownLocaleError):
        raise ValueError(f"{quoted(name)} is no locale. Give a language and a country, like en_US or fr_CA.") from None


class FleetSettings(Schema):
    """The top of a YAML fleet file."""

    currency: Currency = "€"
    timezone: TimeZone | None = None
    locale: Annotated[str, Field(max_length=20), AfterValidator(_known_locale)] | None = None
    """How the dashboard writes money and dates, such as `en_US`. With none, it goes by each browser's language."""
    costs: FleetCosts = FleetCosts()
    sites: dict[Name, Site] = {}
    sources: Annotated[list[SourceRule], Field(max_length=MAX_SOURCES)] = []
    """How to read MQTT messages in formats that are not built in."""
    offline_after_hours: Annotated[float, Field(gt=0, le=1e4)] = 6
    failures_recorded_from: Day | None = None
    inspections: bool = True
    """Whether an inspection that pays goes on a work order."""
    board_repairs: bool = False
    """Whether the operator mends control boards, and so wants that work on orders."""
    overhauls: bool = False
    """Whether an overhaul that the life-cycle plan advises goes on a work order."""


class Clock(Schema):
    """A live fleet goes by the wall clock. A replay has no time, and no reports, until `as_of` is set."""

    replay: bool = False
    as_of: AwareDatetime | None = None
