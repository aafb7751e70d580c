"""The reliability service's keys. docs/development.md says how to add one."""

from wearwise.bus.keys import EACH_PARTITION, Keys

KEYS = (
    Keys("kept", EACH_PARTITION, "reliability", ("inbox", "index", "cells", "days", "events"), per_machine=True),
    Keys("derived", EACH_PARTITION, "reliability", ("evidence", "fleet")),
)
