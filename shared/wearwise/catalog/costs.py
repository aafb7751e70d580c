"""What the technician costs, and how much of them there is."""

from typing import Annotated

from pydantic import Field

from wearwise.schema import Amount, Schema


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
