"""The inspection problem and its answer. Times are running hours; costs are in any one currency."""

from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from wearwise.errors import quoted, unknown
from wearwise.schema import MAX_AMOUNT, Amount, Name, Schema, Share
from wearwise_optimization.result import Result

MAX_ELEMENTS = 2000
MAX_SERVICEABLE = 200
MIN_SHAPE, MAX_SHAPE = 0.2, 100
MAX_THRESHOLD = 0.999
"""The work of an evaluation grows as 1 / (1 − threshold)."""

Method = Literal["joint", "sequential"]


class Element(Schema):
    """A part whose failure stops the machine. Without a `service_cost` it cannot be serviced.

    Its life has the mean `mttf`, in running hours, and the coefficient of variation `cv`.
    """

    name: Name
    distribution: Literal["inverse_gaussian", "weibull"] = "inverse_gaussian"
    mttf: Annotated[float, Field(ge=1e-3, le=MAX_AMOUNT)]
    cv: Annotated[float, Field(ge=0.01, le=10)] | None = None
    shape: Annotated[float, Field(ge=MIN_SHAPE, le=MAX_SHAPE)] | None = None
    """A Weibull life may give this in place of `cv`."""
    failure_cost: Amount
    service_cost: Amount | None = None

    @model_validator(mode="after")
    def _has_one_spread(self) -> Self:
        if self.shape is not None and self.distribution != "weibull":
            raise ValueError(f'shape {self.shape:g} is for Weibull lives. Set distribution to "weibull", or give cv.')
        if self.shape is not None and self.cv is not None:
            raise ValueError(f"cv {self.cv:g} and shape {self.shape:g} both set the spread of the life. Keep one.")
        if self.shape is None and self.cv is None:
            raise ValueError("cv is missing. Add it: the standard deviation of the life over its mean.")
        return self


class Policy(Schema):
    """Inspect every `period` hours, and renew each element named whose wear has reached its threshold."""

    period: Annotated[float, Field(gt=0, le=1e18)] | None = None
    thresholds: dict[Name, Share] = {}

    @model_validator(mode="after")
    def _can_be_followed(self) -> Self:
        if self.thresholds and self.period is None:
            raise ValueError("period is missing. Add it: the running hours between inspections.")
        for name, level in self.thresholds.items():
            if MAX_THRESHOLD < level < 1:
                raise ValueError(
                    f"the threshold of {quoted(name)} is {level}, past the limit of {MAX_THRESHOLD}. "
                    "Lower it, or give 1 for no service."
                )
        return self


class InspectionProblem(Schema):
    """A machine of elements in series. With a `policy`, that policy is evaluated instead of the best being sought."""

    inspection_cost: Amount
    min_mtbf: Annotated[Amount, BeforeValidator(lambda floor: 0 if floor is None else floor)] = 0
    elements: Annotated[list[Element], Field(min_length=1, max_length=MAX_ELEMENTS)]
    policy: Policy | None = None

    @model_validator(mode="after")
    def _elements_are_distinct_and_few(self) -> Self:
        name, count = Counter(element.name for element in self.elements).most_common(1)[0]
        if count > 1:
            raise ValueError(f"element {quoted(name)} is listed {count} times. Give each its own name.")
        if len(self.serviceable) > MAX_SERVICEABLE:
            raise ValueError(
                f"{len(self.serviceable)} elements have a service_cost, past the limit of {MAX_SERVICEABLE}. "
                "Take it from those that matter least."
            )
        return self

    @model_validator(mode="after")
    def _policy_fits_the_elements(self) -> Self:
        if self.policy is None or self.policy.period is None:
            return self
        elements = {element.name: element for element in self.elements}
        for name in self.policy.thresholds:
            if name not in elements:
                raise ValueError(f"policy.thresholds: {unknown('element', name, elements)}")
            if elements[name].service_cost is None:
                raise ValueError(
                    f"policy.thresholds: element {quoted(name)} cannot be serviced. "
                    "Give it a service_cost, or take it out of the policy."
                )
            if self.policy.period < 1e-30 * elements[name].mttf:
                raise ValueError(f"policy.period is {self.policy.period:g}, too short to compute with. Lengthen it.")
        return self

    @property
    def serviceable(self) -> list[Element]:
        """The elements that an inspection can renew."""
        return [element for element in self.elements if element.service_cost is not None]


class _Figures(BaseModel):
    model_config = ConfigDict(frozen=True)


class Performance(_Figures):
    """In the long run: the cost per hour, and the machine's mean hours between failures."""

    cost_rate: float
    mtbf: float


class ElementOutcome(_Figures):
    """One element under a policy. Rates are per million hours and `cost_rate` is per hour."""

    name: str
    threshold: float | None
    failure_rate: float
    service_rate: float
    cost_rate: float


class EvaluatedPolicy(Performance):
    """A policy and what comes of it. With no `period`, the machine runs to failure."""

    period: float | None
    thresholds: dict[str, float]
    elements: list[ElementOutcome]


class SequentialStep(Performance):
    """The sequential search after it has added `element`."""

    element: str
    threshold: float
    period: float | None


# Their names in the first release.
Outcome = EvaluatedPolicy
Step = SequentialStep


class Simulated(Performance):
    """A simulation's estimates, with 99% confidence intervals."""

    cost_rate_interval: tuple[float, float]
    mtbf_interval: tuple[float, float]
    lives: int
    seed: int


class InspectionPlan(Result):
    """The best policy found and its long-run figures, as docs/developer/inspection.md lists them.

    When no policy reaches the floor, `cost_rate` is None and `mtbf` is `best_mtbf`.
    """

    method: Method | Literal["given"]
    period: float | None = None
    thresholds: dict[str, float] = {}
    cost_rate: float | None = None
    mtbf: float
    run_to_failure: Performance
    best_mtbf: float | None
    """What ever more frequent inspections approach; None when every element can be serviced, as it has no limit."""
    lower_bound: float | None = None
    """No policy that keeps the floor costs less per hour."""
    gap: float | None = None
    """1 − lower_bound / cost_rate."""
    reason: str | None = None
    elements: list[ElementOutcome] = []
    steps: list[SequentialStep] = []
    simulation: Simulated | None = None
