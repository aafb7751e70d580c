"""The exceptions that wearwise raises on purpose."""

from collections.abc import Iterable

_SHOWN_CHARACTERS = 60
_SHOWN_NAMES = 12


class WearwiseError(Exception):
    """The root of them all. Its text is written for the person at the terminal."""


class InputError(WearwiseError, ValueError):
    """Input that cannot be used. The text names the place, the value and the remedy."""

    http_status = 400


class NotFoundError(InputError):
    """No such order, machine or model."""

    http_status = 404


class ConflictError(InputError):
    """What is asked cannot be done to a thing in its present state."""

    http_status = 409


def quoted(value: object) -> str:
    """A user's value as a message shows it: in quotes, on one line, and cut if long."""
    text = str(value)
    if len(text) > _SHOWN_CHARACTERS:
        text = text[:_SHOWN_CHARACTERS] + "…"
    return '"' + "".join(c if c.isprintable() else repr(c)[1:-1] for c in text) + '"'


def unknown(what: str, value: object, known: Iterable[str]) -> str:
    """The sentence for a name that is not among `known`, with the first few that are."""
    names = sorted(known)
    shown = ", ".join(names[:_SHOWN_NAMES]) or "none"
    if len(names) > _SHOWN_NAMES:
        shown += f" and {len(names) - _SHOWN_NAMES} more"
    fault = "is missing" if value in (None, "") else f"{quoted(value)} is unknown"
    return f"{what} {fault}. Known: {shown}."
