"""Who does the repairs, and which prices are still assumed."""

import pytest

from wearwise.catalog.assumed_prices import is_new_price_assumed, parts_with_assumed_prices
from wearwise.catalog.costs import FleetCosts
from wearwise.catalog.library import build_model
from wearwise.fleet.document import FleetDocument, as_change
from wearwise.fleet.fleet import Fleet
from wearwise.messages.fleet import FleetChanged


def patched(fleet, **costs):
    """Through JSON, as a service would read it."""
    change = as_change(FleetDocument("the body", settings={"costs": costs}), fleet, merge=True)
    return fleet.after(FleetChanged.model_validate_json(change.model_dump_json()))


def fees(fleet):
    return fleet.settings.costs.call_out_fee, fleet.settings.costs.emergency_fee


@pytest.mark.parametrize(
    ("who", "expected"), [("owner", (10, 40)), ("staff", (30, 60)), ("contractor", (90, 140)), (None, (90, 140))]
)
def test_the_fees_that_are_left_out_follow_who_does_the_repairs(who, expected):
    costs = FleetCosts(repairs_by=who, labour_per_hour=40)
    assert (costs.call_out_fee, costs.emergency_fee) == expected
    assert fees(patched(Fleet(), repairs_by=who, labour_per_hour=40)) == expected


def test_a_fee_follows_the_settings_until_it_is_changed_or_confirmed():
    fleet = patched(patched(Fleet(), repairs_by="owner", labour_per_hour=40), labour_per_hour=60)
    assert fees(fleet) == (15, 60)
    own = patched(patched(fleet, emergency_fee=75), repairs_by="contractor")
    assert (fees(own), own.settings.costs.assumed_fees) == ((90, 75), ["call_out_fee"])
    assert fees(patched(own, emergency_fee=None)) == (90, 140)
    assert fees(patched(patched(fleet, fees_confirmed=True), repairs_by="staff")) == (15, 60)


def test_null_lifts_the_limit_on_a_visits_hours():
    unlimited = patched(Fleet(), hours_per_visit=None)
    assert patched(unlimited, weekly_budget=100).settings.costs.hours_per_visit is None


@pytest.mark.parametrize("named", [{"name": "top_loader"}, {"name": "mine", "extends": "top_loader"}])
def test_a_built_in_price_is_assumed_until_it_is_changed_or_confirmed(named):
    model = build_model(named | {"parts": {"belt": {"price": 17.5}, "control_board": {"price_confirmed": True}}}, "")
    assert {part.name for part in model.parts} - set(parts_with_assumed_prices(model)) == {"belt", "control_board"}
    assert is_new_price_assumed(model)


def test_no_price_of_a_whole_model_of_ones_own_is_assumed():
    model = build_model({"name": "ironer", "price": 9000, "parts": [{"name": "belt", "price": 30}]}, "")
    assert (parts_with_assumed_prices(model), is_new_price_assumed(model)) == ([], False)
