"""Request bodies as OpenAPI shows them. They are checked one by one elsewhere, so that a bad record fails alone."""

from datetime import datetime
from typing import Any

from pydantic import BaseModel, Field

from wearwise.messages.events import EventKind


class Reading(BaseModel):
    machine: str = Field(description="A machine's name, or its device's.", examples=["w-01"])
    time: datetime = Field(description="With no zone, the machine's local time.", examples=["2026-03-03T09:00:00Z"])
    power_w: float = Field(examples=[1980.5])
    energy_kwh: float | None = Field(None, description="A counter.")
    temperature_c: float | None = Field(None, description="Of the air at the control board.")
    voltage_v: float | None = None
    current_a: float | None = None


class Event(BaseModel):
    machine: str = Field(examples=["w-01"])
    time: datetime = Field(examples=["2026-03-03T09:00:00Z"])
    kind: EventKind
    component: str | None = Field(None, examples=["drain_pump"])
    wear: float | None = Field(None, description="What an inspection found, from 0 (new) to 1 (worn out).")
    count: int | None = Field(None, description="How many like parts of a board were replaced.")


class SenmlRecord(BaseModel):
    bn: str | None = None
    bt: float | None = None
    bu: str | None = None
    n: str | None = None
    u: str | None = None
    t: float | None = None
    v: float | None = None
    s: float | None = None


def one_or_many(shape: type[BaseModel]) -> dict[str, Any]:
    one = shape.model_json_schema()
    schema = {"anyOf": [one, {"type": "array", "items": one}]}
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}}
