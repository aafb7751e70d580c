from datetime import date, time

import pytest

from wearwise.errors import InputError
from wearwise.fleet.machine import FleetSettings
from wearwise.schema import validate
from wearwise_reporting.dashboard.locales import formats_for


def plain(text):
    return " ".join(text.split())


@pytest.mark.parametrize(
    ("locale", "currency", "money", "day", "clock"),
    [
        (None, "€", "€1,234.50", "Tue 3 Mar 2026", "14:05"),
        ("en_US", "$", "$1,234.50", "Tue, Mar 3, 2026", "2:05 PM"),
        ("en_US", "USD", "$1,234.50", "Tue, Mar 3, 2026", "2:05 PM"),
        ("en_GB", "kr", "kr 1,234.50", "Tue, 3 Mar 2026", "14:05"),
        ("de_DE", "€", "1.234,50 €", "Di., 3. März 2026", "14:05"),
        ("fr_CA", "CAD", "1 234,50 $", "mar. 3 mars 2026", "14 h 05"),
    ],
)
def test_money_and_dates_follow_the_locale(locale, currency, money, day, clock):
    formats = formats_for(locale)
    assert plain(formats.money(1234.5, currency, 2)) == money
    assert plain(formats.money(-1234.5, currency, 2)) == f"−{money}"
    assert plain(formats.day(date(2026, 3, 3), year=True)) == day
    assert plain(formats.clock(time(14, 5))) == clock


def test_the_fleets_locale_goes_before_the_browsers():
    assert formats_for("de_DE", "en-US,en;q=0.9").figure(1234.56, 1) == "1.234,6"
    american = formats_for(None, "en,en-US;q=0.9")
    assert (american.name, american.currency, american.is_day_first) == ("en_US", "$", False)
    assert formats_for(None, "zz-ZZ,../x").name is None


def test_an_unknown_locale_is_refused():
    assert FleetSettings(locale="en-us").locale == "en_US"
    with pytest.raises(InputError, match=r'locale: "American" is no locale'):
        validate(FleetSettings, {"locale": "American"}, "fleet.yaml")
