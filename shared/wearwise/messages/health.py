"""What reliability knows of each machine and model. Hours are running hours; rates are per million of them."""

from datetime import date, datetime
from typing import Literal

from pydantic import AwareDatetime

from wearwise.messages.base import Message, Record
from wearwise.messages.care import CareDue, Fault
from wearwise.messages.energy import EnergyUse
from wearwise.messages.events import Event
from wearwise.messages.use import Trade

Basis = Literal["assumed", "mixed", "learned"]
AgeBasis = Literal["unknown", "original", "renewed"]


class Life(Record):
    """A Weibull life."""

    shape: float
    scale_hours: float


class Spell(Record):
    """One part's time in service, as a fit takes it: watched from age `entry` until age `time`."""

    time: float
    event: bool
    """Whether it ended in failure."""
    entry: float = 0
    age_known: bool = True
    """If not, `entry` and `time` are the machine's hours, and the part may have been renewed at any before `entry`."""


class WearReading(Record):
    """The last reading of one part's wear. The hours are those of `PartHealth`, as they were then."""

    wear: float
    unrecorded_hours: float
    recorded_hours: float


class LifeEstimate(Record):
    """The life of one part of one model, from the assumed figures and the fleet's history. Intervals are 90%."""

    name: str
    life: Life
    shape_interval: tuple[float, float]
    scale_interval_hours: tuple[float, float]
    failures: int
    family_failures: int = 0
    """With those of the models that share their evidence with this one."""
    readings: int = 0
    """Of its wear, in this model."""
    assumed_share: float
    """How far the figure still rests on the assumption, from 1 (wholly) to 0."""
    basis: Basis
    scenarios: list[Life] = []
    """Equally likely lives, which together stand for the whole posterior. Decisions are made on these."""
    wear_chance: float = 1
    """The chance that the part wears out, and does not simply fail at random."""


class PartHealth(Record):
    """One part in one machine."""

    name: str
    age_hours: float
    """The expected age, where `age_basis` is `unknown`."""
    age_basis: AgeBasis = "unknown"
    unrecorded_hours: float = 0
    """Where the age is unknown: the machine's first hours, in which a renewal would not have been recorded."""
    recorded_hours: float = 0
    """The hours for which the part is known to have been in place."""
    renewed: AwareDatetime | None = None
    mended: AwareDatetime | None = None
    """When a failure of it was last put right with the part left in."""
    broken_since: AwareDatetime | None = None
    reported_again: AwareDatetime | None = None
    """The latest further report of that failure."""
    life: Life
    """Of the part now fitted, given what inspections found."""
    new_life: Life
    """Of the part that would replace it."""
    mean_life_hours: tuple[float, float, float] | None = None
    """Of that part: a short, a middle and a long figure, at the posterior's 10th, 50th and 90th percentiles."""
    failure_rate: float
    risk_30d: float
    risk_90d: float
    remaining_hours: float
    """The median."""
    remaining_interval_hours: tuple[float, float]
    """90%."""
    wear: float | None = None
    """At the last inspection of the part now fitted."""
    hours_since_wear: float = 0
    failures: int = 0
    """Of this part in all machines of the model."""
    family_failures: int = 0
    """With those of the models that share their evidence with it."""
    assumed_share: float = 1
    basis: Basis = "assumed"

    @property
    def last_worked_on(self) -> datetime | None:
        return max(filter(None, (self.renewed, self.mended)), default=None)


class BoardPartHealth(Record):
    """Like parts on a control board that are equally old."""

    name: str
    count: int
    price: float
    operating_hours: float
    failure_rate: float
    """The mean over `operating_hours`, each hour at the stress of its time."""
    fitted_hours: float = 0
    """The board's age when they were fitted: 0 for its original parts."""


class DayOfUse(Record):
    """What telemetry saw of one machine on one day."""

    day: date
    cycles: int
    running_hours: float
    energy_kwh: float


class MachineHealth(Record):
    """One machine at `as_of`. `cycles`, `running_hours` and `energy_kwh` count only what telemetry saw."""

    machine: str
    site: str
    model: str
    as_of: AwareDatetime
    retired: AwareDatetime | None = None
    cycles: int = 0
    running_hours: float = 0
    energy_kwh: float = 0
    energy: EnergyUse | None = None
    hours_by_temperature_c: dict[int, float] = {}
    hours_before_telemetry: float = 0
    hours_before_basis: Literal["meter", "estimated"] = "estimated"
    gap_hours: float = 0
    """Estimated for the times when the plug was silent."""
    total_hours: float
    total_cycles: int = 0
    hours_per_week: float
    use_basis: Literal["assumed", "mixed", "measured"] = "assumed"
    last_reading: AwareDatetime | None = None
    """From its plug or its status feed."""
    trade: Trade | None = None
    """None until it has a record of use of any kind."""
    events_sent: AwareDatetime | None = None
    """When the newest event that this takes into account was sent."""
    board_repaired: AwareDatetime | None = None
    overhauled: dict[str, AwareDatetime] = {}
    last_inspection: AwareDatetime | None = None
    hours_since_inspection: float = 0
    """Since the machine was new, if it has had none."""
    overhauls: dict[str, list[float]] = {}
    """For each kind of overhaul, the machine's total hours when it had one."""
    mtbf_hours: float
    call_out_rate: float = 0
    """Of faults that are mended with no part renewed, as learned from the machines of its kind."""
    components: list[PartHealth]
    faults: list[Fault] = []
    faults_mended: dict[str, AwareDatetime] = {}
    """When a fault of each `component` was last put right."""
    care: list[CareDue] = []
    board: list[BoardPartHealth] = []
    warnings: list[str] = []
    hours_warnings: list[str] = []
    """Those of `warnings` that cast doubt on its cycles or hours, and so on the advice for it."""


class MachineHistory(Record):
    """The detail behind a machine's health, for its page and for exports."""

    days: list[DayOfUse]
    events: list[Event]
    spells: dict[str, list[Spell]]


class HealthAssessed(Message):
    """Of several for one machine, the highest `revision` holds."""

    revision: int
    health: MachineHealth
    history: MachineHistory
    cycles: str = ""
    """Those of its last 400 days of use, as `wearwise.messages.use.pack_cycles` gives them."""
    withdrawn_events: list[str] = []
    """The ids of the machine's events that stand withdrawn."""


class LivesEstimated(Message):
    """Of several for one model, the highest `revision` holds."""

    revision: int
    model: str
    parts: list[LifeEstimate]
    mtbf_hours: float
    call_outs: int = 0
    """The faults on record that were mended with no part renewed."""
    call_out_rate: float = 0
    lost_revenue_per_failure: float | None = None
    """The mean among its machines whose takings are measured."""
