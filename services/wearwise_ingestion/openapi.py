"""Request bodies as OpenAPI shows them. Those of cycles, counts and statuses are in `use/kinds.py`.

Records are not validated against these, but checked one by one, so that a bad record fails alone.
"""

from datetime import datetime
from typing import Any

from pydantic import BaseModel, Field

from wearwise.messages.events import EventKind


class Reading(BaseModel):
    machine: str = Field(description="A machine's name, or its device's.", examples=["w-01"])
    site: str | None = Field(None, description="Needed where two machines share the name.")
    time: datetime = Field(description="With no zone, the machine's local time.", examples=["2026-03-03T09:00:00Z"])
    channel: str | None = Field(None, description="A phase or a clamp. A machine's channels are added up.")
    power_w: float | None = Field(None, description="`current_a` may stand in for it.", examples=[1980.5])
    energy_kwh: float | None = Field(None, description="A counter.")
    temperature_c: float | None = Field(None, description="Of the air at the control board.")
    voltage_v: float | None = None
    current_a: float | None = None


class Event(BaseModel):
    machine: str = Field(examples=["w-01"])
    site: str | None = Field(None, description="Needed where two machines share the name.")
    time: datetime = Field(examples=["2026-03-03T09:00:00Z"])
    kind: EventKind
    component: str | None = Field(None, examples=["drain_pump"])
    wear: float | None = Field(None, description="What an inspection found, from 0 (new) to 1 (worn out).")
    count: int | None = Field(None, description="How many like parts of a board were replaced.")
    note: str | None = None
    cost: float | None = Field(None, description="What was spent, in the fleet's currency.")
    by: str | None = Field(None, description="Who did it, or reported it.")


class Withdrawal(BaseModel):
    machine: str = Field(description="A machine's name, or its device's.", examples=["w-01"])
    site: str | None = Field(None, description="Needed where two machines share the name.")
    start: datetime = Field(alias="from", examples=["2026-03-03T00:00:00Z"])
    to: datetime = Field(description="Included. A date stands for all of that day.", examples=["2026-03-04T00:00:00Z"])
    id: str | None = Field(None, description="Any text. With it, a repeat does nothing.")


class SenmlRecord(BaseModel):
    bn: str | None = None
    bt: float | None = None
    bu: str | None = None
    n: str | None = None
    u: str | None = None
    t: float | None = None
    v: float | None = None
    s: float | None = None


def one_or_many(body: type[BaseModel]) -> dict[str, Any]:
    """A route's `openapi_extra`, for a body that is one such object or an array of them."""
    schema = body.model_json_schema()
    return _body({"anyOf": [schema, {"type": "array", "items": schema}]})


def one(body: type[BaseModel]) -> dict[str, Any]:
    """A route's `openapi_extra`, for a body of one object. Patterns are left out, as few readers can parse ours."""
    schema = body.model_json_schema()
    for field in schema["properties"].values():
        for choice in field.get("anyOf", [field]):
            choice.pop("pattern", None)
    return _body(schema)


def _body(schema: dict[str, Any]) -> dict[str, Any]:
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}}
