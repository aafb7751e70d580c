"""What every message has."""

from typing import Literal

from pydantic import BaseModel, ConfigDict


class Record(BaseModel):
    """A part of a message. Fields that it does not know are passed over, so old and new services can run together."""

    model_config = ConfigDict(frozen=True, extra="ignore", allow_inf_nan=False)


class Message(Record):
    """One entry of a stream."""

    version: Literal[1] = 1
    correlation_id: str = ""
    """Ties the logs of all services to the request that began the work."""
