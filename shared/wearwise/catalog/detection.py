"""How a kind of machine's cycles show in its power."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from wearwise.schema import Schema

Watts = Annotated[float, Field(gt=0, le=100_000)]
Minutes = Annotated[float, Field(ge=0, le=120)]


class Detection(Schema):
    """Thresholds for one kind of machine; docs/developer/cycle-detection.md shows how they work together.

    The defaults suit a washer.
    """

    running_w: Watts = 25
    """From here up a motor, pump or heater is at work."""
    standby_w: Watts = 8
    """Below this not even a valve is open."""
    heating_w: Watts = 1200
    """From here up the heater is on."""
    tumble_seconds: Annotated[float, Field(ge=0, le=600)] = 0
    """Unheated bursts shorter than this are anti-crease tumbling. With 0, every burst is work."""
    pause_minutes: Annotated[float, Field(gt=0, le=120)] = 3.5
    """A pause this long can end a cycle, and so can half of it spent at standby."""
    soak_minutes: Minutes = 20
    """The longest pause inside an unfinished programme."""
    programme_minutes: Minutes = 20
    """Work shorter than this is taken for part of a programme, if there is more within `soak_minutes`."""
    shortest_cycle_minutes: Minutes = 6
    """Less work than this is no cycle."""
    hold_minutes: Annotated[float, Field(ge=1, le=240)] = 75
    """A value holds until the next reading, if that comes within this time."""

    @model_validator(mode="after")
    def _levels_rise(self) -> Self:
        if not self.standby_w <= self.running_w <= self.heating_w:
            raise ValueError(
                f"standby_w is {self.standby_w:g}, running_w {self.running_w:g} and heating_w {self.heating_w:g}. "
                "Make each at least as high as the one before."
            )
        return self
