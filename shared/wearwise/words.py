"""Figures and names as an operator reads them, in the terminal and on the dashboard."""

import re
from collections.abc import Sequence

_WEEKS_PER_YEAR = 52.18
_IN_MONTHS_FROM_WEEKS = 9
_IN_YEARS_FROM_WEEKS = 100
_MOST_YEARS = 30
_MOST_CHANCE_SHOWN = 0.95
"""A plan rests on too many assumptions to claim more."""


def spoken(name: str) -> str:
    """`drain_pump` as `drain pump`, and `control_board/relay` as `control board: relay`."""
    return name.replace("_", " ").replace("/", ": ")


def natural_order(name: str) -> str:
    """A sort key by which W2 comes before W10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), name.casefold())


def money(amount: float, currency: str, decimals: int = 0) -> str:
    """Write an amount. A currency's symbol goes before the figure, and a code or a word after it."""
    figure = f"{abs(amount):,.{decimals}f}"
    sign = "−" if round(amount, decimals) < 0 else ""
    if currency[-1:].isalpha():
        return f"{sign}{figure} {currency}"
    return f"{sign}{currency}{figure}"


def percent(share: float) -> str:
    """Write a share in whole per cent. What is neither impossible nor certain is never shown as 0% or 100%."""
    if 0 < share < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def counted(count: int, noun: str) -> str:
    """Write a count with its noun: `1 row`, `1,200 rows`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(words: Sequence[str]) -> str:
    """`a`, `a and b`, `a, b and c`."""
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def duration(weeks: float) -> str:
    """Write a span of time in the largest unit that is still precise enough."""
    if weeks < 1:
        return "days"
    if weeks < _IN_MONTHS_FROM_WEEKS:
        return counted(round(weeks), "week")
    if weeks < _IN_YEARS_FROM_WEEKS:
        return counted(round(weeks * 12 / _WEEKS_PER_YEAR), "month")
    if weeks < _MOST_YEARS * _WEEKS_PER_YEAR:
        return counted(round(weeks / _WEEKS_PER_YEAR), "year")
    return f"{_MOST_YEARS}+ years"


def grounds(chance: float | None, failures: int | None, is_learned: bool, payback_weeks: float | None) -> str:
    """How sure a job's saving is, what that rests on, and when the spend comes back. Empty if none is known."""
    if chance is None:
        return ""
    odds = f"Over {_MOST_CHANCE_SHOWN:.0%}" if chance > _MOST_CHANCE_SHOWN else f"{chance:.0%}"
    sources = []
    if not (is_learned and failures):
        sources.append("assumed figures")
    if failures:
        sources.append(f"{failures:,} of this fleet's failures")
    sentence = f"{odds} likely to pay, going by {listed(sources)}"
    if payback_weeks is not None:
        sentence += f"; paid back in about {duration(max(payback_weeks, 1))}"
    return f"{sentence}."
