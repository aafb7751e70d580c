"""What one machine's cycles take in energy."""

from wearwise.messages.base import Record


class EnergyUse(Record):
    """From the days on which both cycles and energy were measured."""

    kwh_per_cycle: float
    """Over its last twelve weeks of readings."""
    cycles_per_hour: float
    """Per running hour, in the same weeks."""
    years: float
    """The span of the readings behind the trend."""
    yearly_change_kwh: float | None = None
    """The trend of `kwh_per_cycle`. None until there are eight weeks with readings."""
    yearly_change_error_kwh: float = 0
    """Its standard error, which allows for the seasons."""

    @property
    def has_trend(self) -> bool:
        """Whether the change is more than twice its error."""
        return abs(self.yearly_change_kwh or 0) > 2 * self.yearly_change_error_kwh > 0
