"""A rule of the fleet file, by which a number in any MQTT message is read as a measurement."""

import re
from typing import Annotated, Self

from pydantic import AfterValidator, Field, StringConstraints, model_validator

from wearwise.errors import quoted
from wearwise.files.units import UNITS
from wearwise.schema import Name, Schema

MAX_SOURCES = 500
WILDCARD_NUMBER = re.compile(r"\{(\d+)\}")
"""In a rule's `device` or `channel`, `{1}` stands for what the topic's first wildcard matched."""

_Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=300, pattern=r"^[^\p{Cc}]*$")]


def _topic_filter(topic: str) -> str:
    *levels, last = topic.split("/")
    if "#" in levels or any(len(level) > 1 and {"+", "#"} & set(level) for level in (*levels, last)):
        raise ValueError(f"{quoted(topic)} is not a topic filter. + stands for one whole level, and a last # for any.")
    return topic


def _json_path(path: str) -> str:
    import jmespath

    try:
        jmespath.compile(path)
    except (jmespath.exceptions.JMESPathError, RecursionError):
        raise ValueError(
            f'{quoted(path)} is not a JMESPath. Write it like meter.power, values[0] or "Active Power".'
        ) from None
    return path


def _known_unit(unit: str) -> str:
    """Return the unit as UNITS spells it. Capitals matter only where they tell two apart."""
    if unit in UNITS:
        return unit
    for known in UNITS:
        if known.casefold() == unit.casefold():
            return known
    raise ValueError(f"{quoted(unit)} is unknown. Use one of {', '.join(UNITS)}, with a factor if need be.")


class SourceRule(Schema):
    """How to find one measurement in the MQTT messages of the topics that match a filter."""

    topic: Annotated[_Text, AfterValidator(_topic_filter)]
    path: Annotated[_Text, AfterValidator(_json_path)] | None = None
    """To the number in a JSON payload. With none, the payload is the number."""
    unit: Annotated[str, AfterValidator(_known_unit)] = "W"
    """Of the number times `factor`. It says what is measured."""
    factor: Annotated[float, Field(gt=0, le=1e9)] = 1
    device: Name | None = None
    """A machine's name or its device's. With none, the device is the topic."""
    channel: Name | None = None
    time: Annotated[_Text, AfterValidator(_json_path)] | None = None
    """The path to the reading's time. With none, it is timed as it arrives."""

    @model_validator(mode="after")
    def _wildcards_are_there(self) -> Self:
        wildcards = self.topic.count("+") + self.topic.count("#")
        for found in WILDCARD_NUMBER.finditer(f"{self.device} {self.channel}"):
            if not 1 <= int(found[1]) <= wildcards:
                raise ValueError(f"{found[0]} stands for a wildcard that {quoted(self.topic)} lacks. Add a + to it.")
        return self

    def wildcards_in(self, topic: str) -> list[str] | None:
        """What each wildcard stands for, if the rule is for this topic."""
        wanted, levels = self.topic.split("/"), topic.split("/")
        if wanted[-1] == "#" and len(levels) >= len(wanted):
            levels[len(wanted) - 1 :] = ["/".join(levels[len(wanted) - 1 :])]
        if len(levels) != len(wanted):
            return None
        pairs = list(zip(wanted, levels, strict=True))
        if any(mask not in ("+", "#", level) for mask, level in pairs):
            return None
        return [level for mask, level in pairs if mask in ("+", "#")]
