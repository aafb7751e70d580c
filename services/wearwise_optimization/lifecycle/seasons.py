"""The service's periods: seasons of three whole months, named as in the northern hemisphere."""

from datetime import UTC, date, datetime

SEASONS_PER_YEAR = 4
WEEKS_PER_SEASON = 365.25 / 7 / SEASONS_PER_YEAR
_NAMES = ("spring", "summer", "autumn", "winter")
_MARCH = 2


def season_of(moment: datetime) -> int:
    """Seasons since the spring of year 0."""
    moment = moment.astimezone(UTC)
    return (moment.year * 12 + moment.month - 1 - _MARCH) // 3


def first_day(season: int) -> date:
    year, month = divmod(season * 3 + _MARCH, 12)
    return date(min(max(year, date.min.year), date.max.year), month + 1, 1)


def season_name(season: int) -> str:
    """Such as spring 2029, or winter 2029/30."""
    year, index = divmod(season, SEASONS_PER_YEAR)
    return f"{_NAMES[index]} {year}" + (f"/{(year + 1) % 100:02}" if _NAMES[index] == "winter" else "")
