"""The service's periods: seasons of three whole months, named as in the northern hemisphere."""

from datetime import UTC, date, datetime

SEASONS_PER_YEAR = 4
WEEKS_PER_SEASON = 365.25 / 7 / SEASONS_PER_YEAR
_NAMES = ("spring", "summer", "autumn", "winter")
_MARCH = 2
"""The month in which spring begins, with January as 0."""
_DECISION_YEARS = ((5, 1), (11, 2), (23, 4))
"""Up to so many years ahead, a plan may act every so many years."""


def season_of(moment: datetime) -> int:
    """Return the number of the moment's season, counted from the spring of year 0."""
    moment = moment.astimezone(UTC)
    return (moment.year * 12 + moment.month - 1 - _MARCH) // 3


def first_day(season: int) -> date:
    """Return the day on which the season begins, within the years that a date can hold."""
    year, month = divmod(season * 3 + _MARCH, 12)
    return date(min(max(year, date.min.year), date.max.year), month + 1, 1)


def season_name(season: int) -> str:
    """Return a name such as spring 2029, or winter 2029/30."""
    year, index = divmod(season, SEASONS_PER_YEAR)
    if _NAMES[index] == "winter":
        return f"winter {year}/{(year + 1) % 100:02}"
    return f"{_NAMES[index]} {year}"


def year_of(season: int) -> int:
    """Return the calendar year that holds most of the season: a winter counts to the year in which it ends."""
    return (season + 1) // SEASONS_PER_YEAR


def decision_seasons(now: int) -> list[int]:
    """Return the periods from `now` in which a plan may act: at once, then in spring, in years ever further apart.

    They are fixed in the calendar, so that a planned date comes nearer as time passes.
    """
    periods, ahead = [0], 0
    for years_ahead, every in _DECISION_YEARS:
        years = range(year_of(now) + ahead + 1, year_of(now) + years_ahead + 1)
        periods += [year * SEASONS_PER_YEAR - now for year in years if year % every == 0]
        ahead = years_ahead
    return periods
