"""What the technician costs, and how much of them there is."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from wearwise.schema import MAX_AMOUNT, Amount, Positive, Schema

Repairer = Literal["owner", "staff", "contractor"]

_TRIP_HOURS: dict[Repairer | None, dict[str, float]] = {
    "owner": {"call_out_fee": 0.25, "emergency_fee": 1},
    "staff": {"call_out_fee": 0.75, "emergency_fee": 1.5},
}
"""Assumed. Those who send no bill still spend time: an owner is at the store anyway, unless a breakdown calls."""
_FEES = ("call_out_fee", "emergency_fee")


class Costs(Schema):
    """In the operator's currency. The defaults are assumed."""

    labour_per_hour: Amount = 70
    call_out_fee: Amount = 90
    emergency_fee: Amount = 140
    weekly_budget: Amount | None = None
    technician_hours_per_week: Amount | None = None
    yearly_capital_budget: Amount | None = None
    """For new machines."""
    energy_price_per_kwh: Amount = 0.25
    carbon_price_per_kg: Amount = 0
    horizon_weeks: Annotated[int, Field(ge=1, le=26)] = 8
    hours_per_visit: Positive | None = None
    """Of planned work, beyond repairs. One longer job may go alone."""


class FleetCosts(Costs):
    """A real fleet's visits are of a human size, unless it says otherwise."""

    hours_per_visit: Positive | None = 4
    repairs_by: Repairer | None = None
    """Who does the repairs, which sets the fees that are left out. With none, they are a contractor's."""
    fees_confirmed: bool = False
    """Whether the fees are the operator's own, even where they equal the assumed ones."""

    @model_validator(mode="before")
    @classmethod
    def _from_plain_costs(cls, data: Any) -> Any:
        return data.model_dump(exclude_unset=True) if type(data) is Costs else data

    @model_validator(mode="after")
    def _with_assumed_fees(self) -> Self:
        for name in set(_FEES) - self.model_fields_set:
            self.__dict__[name] = self._assumed_fee(name)  # The model is frozen.
        return self

    @property
    def assumed_fees(self) -> list[str]:
        """The names of the fees that follow from `repairs_by`, and that nobody has changed or confirmed."""
        return [name for name in _FEES if not self.fees_confirmed and getattr(self, name) == self._assumed_fee(name)]

    def _assumed_fee(self, name: str) -> float:
        if self.repairs_by in _TRIP_HOURS:
            return min(round(_TRIP_HOURS[self.repairs_by][name] * self.labour_per_hour, 2), MAX_AMOUNT)
        return float(Costs.model_fields[name].default)
