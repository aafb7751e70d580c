"""Dates and times as people and devices write them."""

import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from wearwise.errors import InputError, quoted

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = (
    r"(?:[,\s]*(?:T|at\s)?\s*(?P<hour>\d{1,2})[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?"
    r"\s*(?P<half>[ap])?(?:\.?m\.?)?\s*(?P<zone>Z|(?:UTC|GMT)?[-+]\d\d?(?::?\d\d)?|UTC|GMT)?)?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?"
_YEAR = r"(?P<year>\d{4}|\d\d)(?!\d)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_EITHER_ORDER, *_OTHER_FORMS = (
    re.compile(_WEEKDAY + date + _CLOCK, re.IGNORECASE)
    for date in (
        rf"(?P<day>\d\d?)(?P<mark>[/.-]) ?(?P<month>\d\d?)(?P=mark) ?{_YEAR}",
        r"(?P<year>\d{4})[/.年-](?P<month>\d\d?)[/.月-](?P<day>\d\d?)(?!\d)日?",
        rf"{_DAY}[ ./-]*(?P<month>[a-z]{{3,9}})[ .,/-]*{_YEAR}",
        rf"(?P<month>[a-z]{{3,9}})[ .]*{_DAY}[ ,]+{_YEAR}",
    )
)
_ZONE_AT_END = re.compile(
    r"(?:(?P<rest>.{1,80}?)(?:[\s,_(\[]+|(?=UTC)))??"
    r"(?:(?P<offset>(?i:utc|gmt)(?: ?[-+] ?\d\d?(?::?\d\d)?)?)|(?P<name>[A-Z][a-z]+(?:/[A-Z][\w-]+){1,2}))[)\]]?"
)
_NUMBER = re.compile(r"\d+([.,]\d+)?([eE]\+?\d\d?)?")
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001
_SPREADSHEET_DAYS = (20_000, 80_000)
"""A number between these is a spreadsheet's serial date, from 1954 to 2119."""
_LATEST_EPOCH_SECONDS = 1e10
_SECONDS_PER_DAY = 86_400
_PIVOT_YEAR = 70
"""A two-digit year from this one up is of the 1900s."""


def _day_first_by_itself(text: str) -> bool:
    day_first = evident_day_first(text)
    if day_first is None:
        raise ValueError(text)
    return day_first


def parse_time(text: str, day_first: Callable[[str], bool] = _day_first_by_itself) -> datetime:
    """A time, naive if the text names no zone, or ValueError. `day_first` is asked of a date such as 01/02/2024."""
    try:
        if text[4:5] == "-":
            return datetime.fromisoformat(text)
    except ValueError:
        pass
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)
    try:
        if found := _EITHER_ORDER.fullmatch(text):
            first, second = int(found["day"]), int(found["month"])
            if first == second or found["mark"] == "." or day_first(text):
                return _build(found, day=first, month=second)
            return _build(found, day=second, month=first)
        if _NUMBER.fullmatch(text):
            return _from_number(text)
        for form in _OTHER_FORMS:
            if found := form.fullmatch(text):
                return _build(found, int(found["day"]), _month_number(found["month"]))
        return datetime.fromisoformat(text)
    except (OverflowError, OSError):
        raise ValueError(text) from None


def as_time(value: object) -> datetime:
    """A time given in JSON, as text or as Unix time; or ValueError."""
    if isinstance(value, str):
        return parse_time(value.strip())
    if isinstance(value, datetime):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return from_epoch(value)
    raise ValueError(value)


def evident_day_first(text: str) -> bool | None:
    """Whether the day comes first, if this text alone shows it."""
    found = _EITHER_ORDER.fullmatch(text)
    if not found or (int(found["day"]) > 12) == (int(found["month"]) > 12):
        return None
    return int(found["day"]) > 12


def from_epoch(value: float) -> datetime:
    """Unix time in seconds, milliseconds, microseconds or nanoseconds; the size tells which."""
    for _ in range(3):
        if abs(value) > _LATEST_EPOCH_SECONDS:
            value /= 1000
    try:
        return datetime.fromtimestamp(value, UTC)
    except (OverflowError, OSError):
        raise ValueError(value) from None


def _from_number(text: str) -> datetime:
    value = float(text.replace(",", "."))
    if _SPREADSHEET_DAYS[0] < value < _SPREADSHEET_DAYS[1]:
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(value * _SECONDS_PER_DAY))
    if text.isdigit() and len(text) in (4, 8, 14) and text[:2] in ("19", "20"):
        return datetime.fromisoformat(f"{text[:4]}{text[4:8] or '0101'}T{text[8:] or '00'}")
    return from_epoch(value)


def _month_number(month: str) -> int:
    if month.isdigit():
        return int(month)
    return _MONTHS.index(month[:3].lower()) + 1


def _full_year(digits: str) -> int:
    year = int(digits)
    if len(digits) == 4:
        return year
    return 1900 + year if year >= _PIVOT_YEAR else 2000 + year


def _build(found: re.Match[str], day: int, month: int) -> datetime:
    year, hour, minute, second, fraction, half, offset = found.group(
        "year", "hour", "minute", "second", "fraction", "half", "zone"
    )
    hours = int(hour or 0)
    if half and hours <= 12:
        hours = hours % 12 + 12 * (half in "pP")
    microseconds = int(fraction[:6].ljust(6, "0")) if fraction else 0
    return datetime(
        _full_year(year), month, day, hours, int(minute or 0), int(second or 0), microseconds, _offset(offset)
    )


def _offset(text: str | None) -> tzinfo | None:
    if not text:
        return None
    found = re.search(r"([-+])(\d\d?):?(\d\d)?$", text)
    if not found:
        return UTC
    sign, hours, minutes = found.groups("0")
    return timezone(timedelta(hours=int(sign + hours), minutes=int(sign + minutes)))


def zone(name: str) -> ZoneInfo:
    """Return the IANA time zone of this name, or raise InputError."""
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"time zone {quoted(name)} is unknown. Use a name such as Europe/Paris or UTC.") from None


def split_zone(header: str) -> tuple[str, tzinfo | None]:
    """Split a header such as `Time (UTC)`, `time_utc` or `Date, Europe/Paris` into its name and its zone, if any."""
    if found := _ZONE_AT_END.fullmatch(unicodedata.normalize("NFKC", header).strip()):
        with suppress(ValueError):
            rest = found["rest"] or ""
            if found["name"]:
                return rest, zone(found["name"])
            return rest, _offset(found["offset"].replace(" ", ""))
    return header, None


def may_be_year_first(text: str) -> bool:
    """Whether a date may have its year first, as 25-03-14 may, though it is read with the year last."""
    found = _EITHER_ORDER.fullmatch(text)
    return bool(found and len(found["year"]) == 2 and found["mark"] == "-")


class LocalClock:
    """Gives a zone to one machine's local times, taken in the order written.

    When the clocks go back, an hour comes twice. A time in it is the one that follows on from the previous time, or
    the last before `received`. A time in the hour skipped in spring is from a clock that has yet to change.
    """

    _LIVE = timedelta(hours=2)
    _JITTER = timedelta(minutes=2)

    def __init__(self, local: tzinfo, received: datetime | None = None) -> None:
        self._zone = local
        self._received = received
        self._previous: datetime | None = None
        self._forwards = True

    def place(self, time: datetime) -> datetime:
        """Return the next of the machine's times in UTC. One that has a zone is only converted."""
        if time.tzinfo:
            return time.astimezone(UTC)
        placed = time.replace(tzinfo=self._zone).astimezone(UTC)
        again = time.replace(tzinfo=self._zone, fold=1).astimezone(UTC)
        if again > placed:
            placed = self._choose(placed, again)
        elif self._previous and placed != self._previous:
            self._forwards = placed > self._previous
        self._previous = placed
        return placed

    def _choose(self, first: datetime, second: datetime) -> datetime:
        """Choose between the two instants that a time in the repeated hour may mean."""
        if self._previous and self._forwards:
            return first if first >= self._previous - self._JITTER else second
        if self._previous:
            return second if second <= self._previous + self._JITTER else first
        if self._received and abs(self._received - first) < self._LIVE:
            return second if second <= self._received + self._JITTER else first
        return first
