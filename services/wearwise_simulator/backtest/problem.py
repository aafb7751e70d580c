"""The fleet that a back-test simulates, and what it finds."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from wearwise.catalog.costs import Costs
from wearwise.catalog.model import HOURS_PER_WEEK, MAX_PARTS
from wearwise.errors import quoted
from wearwise.schema import Amount, Name, Positive, Schema, Share

MAX_SIMULATED_PARTS = 20_000
MIN_LIFE_WEEKS = 2

Count = Annotated[int, Field(ge=1, le=MAX_SIMULATED_PARTS)]
Pace = Annotated[float, Field(ge=0.01, le=HOURS_PER_WEEK)]
Shape = Annotated[float, Field(ge=0.5, le=20)]
Multiple = Annotated[float, Field(ge=0.01, le=100)]
MostOf = Annotated[float, Field(ge=0, le=0.95)]
Years = Annotated[float, Field(ge=0, le=40)]


class ComponentSpec(Schema):
    """A part of every machine, with its Weibull life in running hours."""

    name: Name
    shape: Annotated[float, Field(ge=0.2, le=20)]
    scale: Annotated[float, Field(ge=1, le=1e8)]
    price: Amount
    labour_hours: Annotated[float, Field(ge=0, le=1000)]
    co2_kg: Amount | None = None
    """If left out, that of the built-in washer's part of the same name, else 0."""
    inspectable: bool | None = None
    """If left out, as the built-in washer's part of the same name is, else not."""


class WorldSpec(Schema):
    """How the truth differs from what the product is told. A range may be one number."""

    shapes: tuple[Shape, Shape] | None = None
    """Each wearing part's shape is drawn from this range, keeping its mean life."""
    only: Share = 1
    """The share of the wearing parts that `shapes` affects."""
    life: tuple[Multiple, Multiple] = (1, 1)
    """Mean lives are a multiple of those told, drawn log-uniformly from this range."""
    random: MostOf = 0
    """The share of failures that strike at any age."""
    coin: MostOf = 0
    """The share of call-outs that are jams. Each is logged as a part's failure, though the part stays in."""
    marked: bool = False
    """Whether a jam is logged as a repair with no part instead."""
    unlogged: Share = 0
    """The share of breakdown repairs that never reach the log."""
    wear_error: Share = 0.1
    """The standard deviation of a technician's reading of wear."""
    wears_out: bool = False
    """Whether whole machines wear out, as the built-in washer's life cycle says, and must then be replaced."""
    years_old: tuple[Years, Years] = (0, 8)
    """Of the machines, on the day of adoption."""

    @field_validator("shapes", "life", "years_old", mode="before")
    @classmethod
    def _is_a_range(cls, value: Any) -> Any:
        return _as_range(value)

    @field_validator("shapes", "life", "years_old")
    @classmethod
    def _is_in_order(cls, ends: tuple[float, float] | None) -> tuple[float, float] | None:
        if ends and ends[0] > ends[1]:
            raise ValueError(f"it is [{ends[0]:g}, {ends[1]:g}]. Put the smaller number first.")
        return ends


def _as_range(value: Any) -> Any:
    return (value, value) if isinstance(value, int | float) else value


class BacktestFleet(Schema):
    """Sites of like machines. Each machine runs a fixed number of hours a week, drawn from the range."""

    sites: Count
    machines_per_site: Count
    running_hours_per_week: tuple[Pace, Pace]
    labour_per_hour: Annotated[float, Field(ge=0, le=1e9)]
    call_out_fee: Amount
    emergency_fee: Amount
    lost_revenue_per_failure: Amount
    components: Annotated[list[ComponentSpec], Field(min_length=1, max_length=MAX_PARTS)]
    weekly_budget: Amount | None = None
    technician_hours_per_week: Amount | None = None
    hours_per_visit: Positive | None = None
    world: WorldSpec | None = None
    """With one, the back-test is of used fleets from the day of adoption, and `components` is only what is told."""
    inspections: bool = False
    """With a `world`: whether the advised inspections are made."""
    inspection_hours: Annotated[float, Field(ge=0, le=1000)] = 0.25
    overhauls: bool = False
    retirements: bool = False
    """With a `world`: whether the advised overhauls are done, and the machines that it says to replace are replaced."""
    machine_price: Positive | None = None
    """If left out, the built-in washer's."""

    @field_validator("running_hours_per_week", mode="before")
    @classmethod
    def _one_number_is_a_range(cls, value: Any) -> Any:
        return _as_range(value)

    @model_validator(mode="after")
    def _can_be_simulated(self) -> Self:
        low, high = self.running_hours_per_week
        if low > high:
            raise ValueError(f"running_hours_per_week is [{low:g}, {high:g}]. Put the smaller number first.")
        if self.parts > MAX_SIMULATED_PARTS:
            raise ValueError(
                f"sites × machines_per_site × components is {self.parts:,} parts, "
                f"over the limit of {MAX_SIMULATED_PARTS:,}. Simulate fewer sites."
            )
        for work in ("inspections", "overhauls", "retirements"):
            if getattr(self, work) and not self.world:
                raise ValueError(f"{work} are simulated only in used fleets. Add `world: {{}}`, or leave them out.")
        names = [component.name for component in self.components]
        for component in self.components:
            if names.count(component.name) > 1:
                raise ValueError(f"component {quoted(component.name)} is listed twice. Give each its own name.")
            if component.scale < MIN_LIFE_WEEKS * high:
                raise ValueError(
                    f"component {quoted(component.name)}: scale is {component.scale:g}, under {MIN_LIFE_WEEKS} weeks "
                    "of running, too short for a weekly plan. Give it in running hours."
                )
            if self.world and component.scale * self.world.life[0] < MIN_LIFE_WEEKS * high:
                raise ValueError(
                    f"world.life is {self.world.life[0]:g}, which leaves {quoted(component.name)} under "
                    f"{MIN_LIFE_WEEKS} weeks of running, too short for a weekly plan. Raise it."
                )
        return self

    @property
    def parts(self) -> int:
        return self.sites * self.machines_per_site * len(self.components)

    @property
    def limited(self) -> bool:
        return self.weekly_budget is not None or self.technician_hours_per_week is not None

    @property
    def costs(self) -> Costs:
        return Costs(**self.model_dump(include=set(Costs.model_fields)))


class PolicyOutcome(BaseModel):
    """What one policy led to. Failures, visits and CO₂ are per 1,000 running hours, like the cost."""

    model_config = ConfigDict(frozen=True)

    cost_per_1000_hours: float
    confidence_interval: tuple[float, float]
    observed_cost_per_1000_hours: float
    """What was spent and lost in this run, luck included."""
    exact_cost_per_1000_hours: float | None
    """From renewal theory, where it gives one."""
    failures_per_1000_hours: float
    visits_per_1000_hours: float
    co2_kg_per_1000_hours: float
    years: int


class Adoption(BaseModel):
    """The first years of following the advice: means over fleets, as shares of the cost of running to failure."""

    model_config = ConfigDict(frozen=True)

    cash: float
    """Saved within that time."""
    cash_se: float
    value: float
    """The true gain of the jobs done, which also credits the life left in the parts."""
    value_se: float
    claimed: float
    """What the plans said that those jobs would gain."""
    claimed_se: float
    claimed_by_inspections: float = 0
    """What the inspections said they would add. It comes through later jobs, so `claimed` has only their cost."""


class Backtest(BaseModel):
    """Its fields are the command's JSON output."""

    model_config = ConfigDict(frozen=True)

    policies: dict[str, PolicyOutcome]
    rule_of_thumb: PolicyOutcome
    """On a breakdown visit, replace what is past 95% of its best age, the most urgent first."""
    floor_per_1000_hours: float
    """Exact: every part at its best age, with free visits and no limits."""
    saving: float
    """The share of the cost of running to failure that `wearwise` saves."""
    confidence: float
    calendar_interval_weeks: int | None
    """None if no calendar beats running to failure."""
    machines: int
    sites: int
    running_hours_per_year: float
    weekly_budget: float | None
    technician_hours_per_week: float | None
    seed: int
    years: int
    learn: bool
    seconds: float


class AdoptionBacktest(Backtest):
    """Of a file with a `world`. Costs are those of the first `years`, and `saving` is the cash saved in them."""

    adoption: dict[str, Adoption]
    """After 1, 3 and 10 years, as far as the run goes."""
    adoption_by_year: list[Adoption]
    world: WorldSpec
    fleets: int
