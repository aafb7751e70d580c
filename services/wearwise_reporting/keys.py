"""The reporting service's keys. docs/developer/development.md says how to add one."""

from wearwise.bus.keys import EACH_PARTITION, Keys

KEYS = (
    Keys("kept", "orders", "reporting", ("books", "open", "closed", "closing-times", "webhook")),
    Keys("kept", "alerts", "reporting", ("reports", "verdicts", "notified", "outbox")),
    Keys("kept", "input", "reporting", ("counts", "examples", "devices", "heard", "topics", "topics-heard")),
    Keys("kept", "labels", "reporting", ("signing",)),
    Keys("temporary", "limits", "reporting", ("attempts:*",)),
    Keys("temporary", "input", "reporting", ("counted:*",)),
    Keys("derived", EACH_PARTITION, "reporting", ("rows", "health", "history", "cycles", "advice", "long-views")),
    Keys("derived", EACH_PARTITION, "reporting", ("plans", "sites", "lives", "policies", "capital")),
    Keys("derived", EACH_PARTITION, "reporting", ("alerts", "open-alerts", "downtime")),
)
