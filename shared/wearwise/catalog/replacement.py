"""How a machine's parts bear on one another when they wear and are replaced (Paspalas, 2024, section 3.2)."""

from typing import Annotated, Literal

from pydantic import Field

from wearwise.schema import Schema, Share


class ReplacementTerms(Schema):
    """By default, parts wear and are priced apart, and there is no floor."""

    discounts: Annotated[list[Annotated[float, Field(gt=0, le=1)]], Field(max_length=100)] = []
    """What the parts' costs are multiplied by when 2, 3, ... are replaced together."""
    dependence: Literal["independent", "common"] = "independent"
    """With `common`, one draw decides the wear of all the parts in a period."""
    min_performance: Share | None = None
