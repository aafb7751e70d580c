"""The forms that change the fleet, posted as a browser with no JavaScript would."""

from datetime import date

import pytest

from tests.reporting.in_process import text_of


@pytest.fixture
def post(reporting):
    def post(address, status=303, **fields):
        reply = reporting.client("operator").post(address, data=fields)
        assert reply.status_code == status, text_of(reply)
        return reply

    return post


def at(reporting, site):
    return {each.name: each for each in reporting.fleet.machines.values() if each.site == site}


def test_a_machine_from_its_adding_to_its_deleting(reporting, post):
    def edit(action, **fields):
        post("/fleet/machine?id=A1", action=action, **fields)
        return at(reporting, "Lane")

    post("/fleet/add", names="A1", site="Street", model="washer", installed="2020")
    edit("renamed", name="A2")
    assert list(edit("moved", site="Lane")) == ["A2"]
    assert edit("saved", hours="120", serial="S 1")["A2"].hours == 120
    assert edit("saved", hours="", serial="S 1")["A2"].hours is None
    post("/fleet/machine?id=A1", 400, action="retired", retired="2019-03-03")
    assert edit("retired", retired="2025-03-03")["A2"].retired == date(2025, 3, 3)
    assert edit("retired", retired="")["A2"].retired is None
    assert set(edit("replaced", new_installed="2025-03-03", new_model="washer")) == {"A2", "A2 (until 2025-03-03)"}
    assert list(edit("deleted")) == ["A2"]


def test_a_second_sites_namesake_is_added_and_the_first_stays(reporting, post):
    for site in ("One", "Two"):
        post("/fleet/add", names="B1", site=site, model="washer", installed="2020")
    assert (list(at(reporting, "One")), list(at(reporting, "Two"))) == (["B1"], ["B1"])


@pytest.mark.parametrize("installed", ["<b>soon", "15", "43831", "01/02/2020", "1890"])
def test_a_day_that_is_unclear_is_refused_and_nothing_must_be_retyped(post, installed):
    reply = post("/fleet/add", 400, names="C1-C3", site="Refused", model="dryer", installed=installed)
    assert f'"{installed}" is no day' in text_of(reply) and "<b>" not in reply.text
    assert 'value="C1-C3"' in reply.text and 'value="dryer" selected' in reply.text


def test_a_sites_name_that_is_taken_saves_nothing(reporting, post):
    reporting.add("Hill", "D1")
    reporting.add("Dale", "D2")
    assert 'already a site "dale"' in text_of(post("/fleet/site?site=Hill", 409, name="dale", call_out_fee="5"))
    assert reporting.fleet.settings.sites == {}
    post("/fleet/site?site=Hill", name="Hill", call_out_fee="5", timezone="Europe/Paris")
    assert (reporting.fleet.settings.sites["Hill"].call_out_fee, at(reporting, "Hill")["D1"].timezone) == (
        5,
        "Europe/Paris",
    )
    post("/fleet/site?site=Hill", name="Hill", call_out_fee="")
    assert reporting.fleet.settings.sites == {}


def test_a_plug_is_on_one_machine_and_moves_on_a_given_day(reporting, post):
    reporting.add("Plugs", "E1", "E2")
    post("/fleet/plug", device="left", machine="E1")
    post("/fleet/plug", device="right", machine="E1")
    assert 'belongs to "E1"' in text_of(post("/fleet/plug", 400, device="left", machine="E2"))
    post("/fleet/plug", device="left", machine="E2", since="2025-03-03")
    assert [each.devices for each in at(reporting, "Plugs").values()] == [["right"], ["left"]]


def test_a_part_is_added_and_all_prices_are_confirmed(reporting, post):
    post("/fleet/add", names="F1", site="Parts", model="top_loader", installed="2020")
    before = reporting.fleet.assumed_price_count
    post("/fleet/model?model=top_loader", new_part="Soap box", new_price="12", confirm_all="true")
    model = reporting.fleet.models["top_loader"]
    assert model.part("soap_box").price == 12
    assert reporting.fleet.assumed_price_count == before - (len(model.parts) - 1)


def test_the_settings_form_keeps_what_it_does_not_show(reporting, post):
    reporting.add("Settings", "G1")
    post("/fleet/settings", repairs_by="owner", labour_per_hour="20", call_out_fee="90", inspections="")
    post("/fleet/settings", weekly_budget="300")
    settings = reporting.fleet.settings
    assert (settings.costs.call_out_fee, settings.costs.weekly_budget, settings.inspections) == (5, 300, False)
