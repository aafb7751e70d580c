"""Showing a long list a page at a time."""

import math
from collections.abc import Sequence
from typing import Annotated, Generic, NamedTuple, TypeVar

from fastapi import Query

T = TypeVar("T")
PageNumber = Annotated[int, Query(alias="page", ge=1)]


class Paged(NamedTuple, Generic[T]):
    """One page's `entries`, its `number` from 1, and how many `pages` and entries there are in all."""

    entries: Sequence[T]
    number: int
    pages: int
    total: int


def paged(items: Sequence[T], number: int, size: int) -> Paged[T]:
    """Cut out page `number` of `size` entries. A number past the end gives the last page."""
    pages = max(math.ceil(len(items) / size), 1)
    number = min(number, pages)
    return Paged(items[(number - 1) * size : number * size], number, pages, len(items))
