"""The decoders of vendors' status replies. Each returns None for an object that is not in its format."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from wearwise_ingestion.feeds import csc_go, fascard, speed_queen

DECODERS: tuple[Callable[[dict[str, Any], datetime], dict[str, Any] | None], ...] = (
    speed_queen.decode,
    fascard.decode,
    csc_go.decode,
)


def vendor_status(entry: object, received: datetime) -> dict[str, Any] | None:
    """The status record for one machine of a reply that was fetched at `received`. None if no decoder knows it."""
    if not isinstance(entry, dict):
        return None
    for decode in DECODERS:
        if record := decode(entry, received):
            record["known_as"] = [str(alias) for alias in record["known_as"] if isinstance(alias, str | int)]
            return {name: value for name, value in record.items() if value is not None}
    return None
