"""The reliability service's keys. docs/developer/development.md says how to add one."""

from wearwise.bus.keys import EACH_PARTITION, Keys

_OF_A_MACHINE = ("inbox", "index", "cells", "days", "cycles", "use-inbox", "use-index", "use", "events")

KEYS = (
    Keys("kept", EACH_PARTITION, "reliability", _OF_A_MACHINE, per_machine=True),
    Keys("derived", EACH_PARTITION, "reliability", ("evidence", "fleet", "activity", "judged")),
    Keys("derived", "alerts", "reliability", ("rechecks",)),
)
