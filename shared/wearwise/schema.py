"""The base of everything that users write by hand, and the wording of its errors."""

import difflib
import re
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import ErrorDetails

from wearwise.errors import InputError, quoted
from wearwise.files.text import tidy

MAX_NAME_LENGTH = 120
MAX_AMOUNT = 1e12

_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
FROM_A_SERVICE = "from a service"
"""The validation context of what a service wrote, perhaps a newer one. Its unknown fields are no typos."""

Name = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=MAX_NAME_LENGTH, pattern=r"^[^\p{Cc}]*$"),
    AfterValidator(tidy),
]


def _without_control_characters(text: str, info: ValidationInfo) -> str:
    """Input is refused. Stored JSON is mended, since refusing it would lose the machines that were stored with it."""
    mended = _CONTROL_CHARACTER.sub("?", text)
    if mended != text and info.mode != "json":
        raise ValueError(f"{quoted(text)} has a line break or a control character. Take it out.")
    return mended


Currency = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=8),
    AfterValidator(_without_control_characters),
]
Amount = Annotated[float, Field(ge=0, le=MAX_AMOUNT)]
Positive = Annotated[float, Field(gt=0, le=MAX_AMOUNT)]
Share = Annotated[float, Field(ge=0, le=1)]


class Schema(BaseModel):
    """Frozen, finite, and strict about field names, so that a typo is never taken for a default."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_fields(cls, data: Any, info: ValidationInfo) -> Any:
        """Name the nearest real field. Any object may carry a `note` for its readers."""
        if not isinstance(data, dict) or cls.model_config["extra"] != "forbid":
            return data
        fields = cls.model_fields
        typos = () if info.context == FROM_A_SERVICE else data.keys() - fields.keys() - {"note"}
        for key in typos:
            near = difflib.get_close_matches(str(key), fields, n=1)
            remedy = f"Did you mean {near[0]}?" if near else f"Known: {', '.join(fields)}."
            raise ValueError(f"field {quoted(key)} is unknown. {remedy}")
        return {key: value for key, value in data.items() if key in fields}


M = TypeVar("M", bound=BaseModel)


def validate(schema: type[M], data: object, place: str) -> M:
    """`data` as a `schema`, or an InputError that starts with `place`."""
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        raise InputError(f"{place}: {explain(error, data)}") from None


def explain(error: ValidationError, data: object = None) -> str:
    """The first fault in one sentence. With `data`, list entries are called by their names as well."""
    fault = error.errors(include_url=False)[0]
    sentence = describe(fault, data)
    if more := error.error_count() - 1:
        sentence += f" ({more} more to mend after this one.)"
    return sentence


def describe(fault: ErrorDetails, data: object = None) -> str:
    """One of Pydantic's faults as field, value and remedy."""
    field = _path(fault["loc"], data)
    if fault["type"] == "missing":
        return f"{field} is missing. Add it."
    if fault["type"] == "value_error":
        text = fault["msg"].removeprefix("Value error, ")
        return f"{field}: {text}" if field else text
    if fault["type"] in ("model_type", "dict_type", "model_attributes_type"):
        rule = "It should be an object of named fields"
    elif fault["type"] == "string_pattern_mismatch" and "Cc" in fault["msg"]:
        rule = "It should have no line break or control character"
    else:
        rule = fault["msg"].replace("Input should", "It should").replace("String should", "It should")
    return f"{field or 'the content'} is {quoted(fault['input'])}. {rule}."


def _path(location: tuple[int | str, ...], data: object) -> str:
    """Write where a fault is, such as `parts[2] ("belt").price`."""
    path = ""
    for step in location:
        data = _child(data, step)
        if isinstance(step, str):
            path += f".{step}" if path else step
            continue
        path += f"[{step}]"
        if isinstance(data, dict) and (name := data.get("name") or data.get("machine")):
            path += f" ({quoted(name)})"
    return path


def _child(data: object, step: int | str) -> object:
    if isinstance(step, str) and isinstance(data, dict):
        return data.get(step)
    if isinstance(step, int) and isinstance(data, list) and step < len(data):
        return data[step]
    return None
