"""The ingestion service's keys. docs/developer/development.md says how to add one."""

from wearwise.bus.keys import Keys

KEYS = (Keys("temporary", "mqtt", "ingestion", ("filters:*",)),)
