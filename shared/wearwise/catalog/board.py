"""A control board as a parts list."""

from wearwise.schema import Schema


class Board(Schema):
    """A control board as a parts list."""
