"""What the technician costs, and how much of them there is."""

from typing import Annotated, Any

from pydantic import Field, model_validator

from wearwise.schema import Amount, Positive, Schema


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

    @model_validator(mode="before")
    @classmethod
    def _from_plain_costs(cls, data: Any) -> Any:
        return data.model_dump(exclude_unset=True) if type(data) is Costs else data
