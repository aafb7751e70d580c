"""One locale's formats, from Babel. Import it only where a locale is asked for, as Babel takes memory. Pure."""

import re
from copy import copy
from datetime import date, time

from babel import Locale
from babel.dates import format_skeleton, format_time
from babel.numbers import format_decimal, get_currency_symbol, get_territory_currencies, is_currency

from wearwise_reporting.dashboard.locales import Formats

_NO_BREAK_SPACE = "\u00a0"


class LocalFormats(Formats):
    """The formats that the Unicode CLDR gives for one locale."""

    def __init__(self, locale: Locale) -> None:
        self._locale = locale
        self.name = str(locale)
        for code in get_territory_currencies(locale.territory or "")[:1]:
            self.currency = get_currency_symbol(code, locale)
        order = locale.date_formats["short"].pattern
        if not order.startswith("y"):  # Where the year comes first, 01/02/2026 has no usual reading.
            self.is_day_first = order.find("d") < order.find("M")

    def money(self, amount: float, currency: str, decimals: int = 0) -> str:
        """Write an amount. `currency` is an ISO 4217 code, or else a label that stands where the symbol would."""
        symbol = currency
        if is_currency(currency):
            symbol = get_currency_symbol(currency, self._locale)
        pattern = copy(self._locale.currency_formats["standard"])
        pattern.frac_prec = (decimals, decimals)
        text: str = pattern.apply(round(abs(amount), decimals), self._locale)
        if symbol[-1:].isalpha():
            text = re.sub(r"¤(?=\d)", f"¤{_NO_BREAK_SPACE}", text)
        sign = "−" if round(amount, decimals) < 0 else ""
        return sign + text.replace("¤", symbol)

    def figure(self, value: float, decimals: int = 0) -> str:
        return format_decimal(value, f"#,##0.{'0' * decimals}".rstrip("."), self._locale)

    def day(self, day: date, *, weekday: bool = True, year: bool = False) -> str:
        return format_skeleton(f"{'y' * year}MMM{'E' * weekday}d", day, locale=self._locale)

    def clock(self, moment: time) -> str:
        return format_time(moment, "short", locale=self._locale)
