"""How a whole machine ages, and what can be done about it."""

from wearwise.schema import Schema


class LifeCycle(Schema):
    """How a whole machine ages, and what can be done about it."""
