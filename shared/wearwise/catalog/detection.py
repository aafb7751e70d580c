"""How a kind of machine's cycles show in its power."""

from wearwise.schema import Schema


class Detection(Schema):
    """How a kind of machine's cycles show in its power."""
