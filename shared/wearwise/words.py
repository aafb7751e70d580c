"""Figures and names as an operator reads them, in the terminal and on the dashboard."""

import re
from collections.abc import Sequence

_WEEKS_PER_YEAR = 52.18


def spoken(name: str) -> str:
    """`drain_pump` as `drain pump`, and `control_board/relay` as `control board: relay`."""
    return name.replace("_", " ").replace("/", ": ")


def natural_order(name: str) -> str:
    """A sort key by which W2 comes before W10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), name.casefold())


def money(amount: float, currency: str, decimals: int = 0) -> str:
    """A symbol goes before the figure, and a code or a word after it."""
    figure = f"{abs(amount):,.{decimals}f}"
    sign = "−" if round(amount, decimals) < 0 else ""
    return f"{sign}{figure} {currency}" if currency[-1:].isalpha() else f"{sign}{currency}{figure}"


def percent(share: float) -> str:
    """What is neither impossible nor certain is never shown as 0% or 100%."""
    if 0 < share < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(words: Sequence[str]) -> str:
    """`a`, `a and b`, `a, b and c`."""
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def duration(weeks: float) -> str:
    """In the largest unit that is still precise enough."""
    if weeks < 9:
        return counted(round(weeks), "week") if weeks >= 1 else "days"
    if weeks < 100:
        return counted(round(weeks * 12 / _WEEKS_PER_YEAR), "month")
    return counted(round(weeks / _WEEKS_PER_YEAR), "year") if weeks < 30 * _WEEKS_PER_YEAR else "30+ years"


def grounds(chance: float | None, failures: int | None, is_learned: bool, payback_weeks: float | None) -> str:
    """How sure a job's saving is, what that rests on, and when the spend comes back. Empty if none is known."""
    if chance is None:
        return ""
    odds = "Over 95%" if chance > 0.95 else f"{chance:.0%}"
    sources = [] if is_learned and failures else ["assumed figures"]
    sources += [f"{failures:,} of this fleet's failures"] if failures else []
    payback = "" if payback_weeks is None else f"; paid back in about {duration(max(payback_weeks, 1))}"
    return f"{odds} likely to pay, going by {listed(sources)}{payback}."
