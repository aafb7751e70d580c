"""What every message has."""

from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict

from wearwise.schema import FROM_A_SERVICE


class Record(BaseModel):
    """A part of a message. Unknown fields are passed over at any depth, so old and new services can run together."""

    model_config = ConfigDict(frozen=True, extra="ignore", allow_inf_nan=False, defer_build=True)

    @classmethod
    def model_validate(cls, obj: Any, **options: Any) -> Self:
        options.setdefault("context", FROM_A_SERVICE)
        return super().model_validate(obj, **options)

    @classmethod
    def model_validate_json(cls, json_data: str | bytes | bytearray, **options: Any) -> Self:
        options.setdefault("context", FROM_A_SERVICE)
        return super().model_validate_json(json_data, **options)


class Message(Record):
    """One entry of a stream."""

    version: Literal[1] = 1
    correlation_id: str = ""
    """Ties the logs of all services to the request that began the work."""
