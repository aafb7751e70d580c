"""The query parameters by which a list is asked for a page at a time."""

from typing import Annotated

from fastapi import Query

Offset = Annotated[int, Query(ge=0)]
"""How many entries to skip."""
Limit = Annotated[int | None, Query(ge=1)]
"""The most entries to give. None is all."""
