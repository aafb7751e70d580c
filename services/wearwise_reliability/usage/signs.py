"""What a day's readings show of the meter that sent them."""

from enum import IntFlag

LONGEST_RUN_HOURS = 5
"""No programme is longer."""


class Sign(IntFlag):
    """These are stored, so no value may change."""

    NONE = 0
    COMPARED = 1
    """The day's counter was held against its power. Days of store version 1 lack this."""
    COUNTER_AGREES = 2
    COUNTER_AT_ODDS = 4
    STALE_BY_CURRENT = 8
    STALE_BY_COUNTER = 16
    BY_CURRENT = 32
    """Its power is amps times volts."""
    ASSUMED_VOLTAGE = 64
    LONG_RUN = 128
    TOO_MANY_CHANNELS = 256
