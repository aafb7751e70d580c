"""Figures as the commands' tables show them."""

_WHOLE_FROM = 1000
_EXPONENT_FROM = 1e13


def figure(value: float, digits: int = 4) -> str:
    """A figure to so many significant digits, or in whole units from 1,000 up. Only extremes get an exponent."""
    if _WHOLE_FROM <= value < _EXPONENT_FROM:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def optional(value: float | None, spec: str, absent: str = "") -> str:
    """A figure in the format `spec`, such as ".1%", or the text `absent` if there is none."""
    if value is None:
        return absent
    return format(value, spec)
