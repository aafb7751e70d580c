"""Money, figures and dates as a locale writes them. Pure."""

import re
from datetime import date, time
from functools import lru_cache

from wearwise import words

_BROWSERS_LOCALE = re.compile(r"[a-z]{2,3}-[A-Z]{2}\b")
_LOCALES_CACHED = 64
_OFFERED = {
    "en_US": "United States",
    "en_CA": "Canada",
    "en_GB": "United Kingdom",
    "en_IE": "Ireland",
    "en_AU": "Australia",
    "en_NZ": "New Zealand",
    "en_IN": "India",
    "es_US": "Estados Unidos",
    "es_MX": "México",
    "es_ES": "España",
    "fr_CA": "Canada (français)",
    "fr_FR": "France",
    "de_DE": "Deutschland",
    "de_CH": "Schweiz",
    "it_IT": "Italia",
    "nl_NL": "Nederland",
    "pt_PT": "Portugal",
    "pt_BR": "Brasil",
    "sv_SE": "Sverige",
    "ja_JP": "日本",
}
"""In the settings form. Babel could name them, but would keep each one's data in memory."""


class Formats:
    """How money, figures and dates are written with no locale: `€1,234`, `Tue 3 Mar` and `14:05`."""

    name: str | None = None
    currency = "€"
    """The symbol of the money that is spent there."""
    is_day_first: bool | None = None

    def money(self, amount: float, currency: str, decimals: int = 0) -> str:
        return words.money(amount, currency, decimals)

    def figure(self, value: float, decimals: int = 0) -> str:
        return f"{value:,.{decimals}f}"

    def day(self, day: date, *, weekday: bool = True, year: bool = False) -> str:
        text = f"{day.day} {day:%b}"
        if weekday:
            text = f"{day:%a} {text}"
        if year:
            text = f"{text} {day.year}"
        return text

    def clock(self, moment: time) -> str:
        return f"{moment:%H:%M}"


def formats_for(locale: str | None, accept_language: str = "") -> Formats:
    """Choose the formats of the fleet's `locale`, or else of the first in the browser's header that names a country."""
    if not locale and (asked := _BROWSERS_LOCALE.search(accept_language)):
        locale = asked[0]
    return _formats(locale or "")


def locale_names(in_use: str | None) -> dict[str, str]:
    """List the locales to choose from, each with its name, including the one in use."""
    if in_use is None or in_use in _OFFERED:
        return _OFFERED
    from babel import Locale

    return {in_use: Locale.parse(in_use).display_name or in_use, **_OFFERED}


@lru_cache(_LOCALES_CACHED)
def _formats(name: str) -> Formats:
    if not name:
        return Formats()
    from babel import Locale, UnknownLocaleError

    from wearwise_reporting.dashboard.local_formats import LocalFormats

    try:
        return LocalFormats(Locale.parse(name.replace("-", "_")))
    except (ValueError, UnknownLocaleError):
        return Formats()
