"""QR labels, and the page that they open."""

from datetime import date
from unittest.mock import patch

import pytest
import segno
from redis.exceptions import NoPermissionError

from tests.reporting.in_process import TOKENS, links_of, reporting_service, text_of
from wearwise.errors import InputError
from wearwise.fleet import corrections
from wearwise.settings import load_settings
from wearwise_reporting.dashboard.report_page import REPORTS_PER_ADDRESS, REPORTS_PER_LABEL


def labels(reporting, site):
    sheet = reporting.client("operator").get("/labels", params={"site": site})
    return [address for address in links_of(sheet) if "/report/" in address]


def alerts(reporting, site):
    return [each for each in reporting.client("viewer").get("/v1/alerts").json()["alerts"] if each["site"] == site]


def test_anyone_can_report_and_sees_nothing_but_the_machines_name(reporting):
    reporting.add("Secret Street", "<b>W/1", "W2 of two")
    label, _ = labels(reporting, "Secret Street")
    visitor = reporting.client()
    form = visitor.get(label)
    assert "What is wrong with <b>W/1?" in text_of(form)
    assert not any(word in form.text for word in ("Secret Street", "W2 of two", "<b>", "<nav"))
    for symptom in ("leaks", "noisy"):
        thanks = visitor.post(label, data={"symptom": symptom, "note": f"It {symptom}"}, follow_redirects=True)
        assert "has gone to the staff" in text_of(thanks)
    assert "It leaks" not in visitor.get(label).text
    assert visitor.post(label, data={"symptom": "haunted"}).status_code == 400
    assert visitor.post(label, data={"symptom": "leaks", "note": "x" * 301}).status_code == 400
    [alert] = alerts(reporting, "Secret Street")
    assert (alert["kind"], alert["machine"], alert["reason"]) == ("reported", "<b>W/1", "Leaks. Noisy.")
    assert reporting.new_events() == ([], [])


def test_staff_are_led_to_the_machine_even_through_the_sign_in(reporting):
    reporting.add("Staff", "s-1")
    [label] = labels(reporting, "Staff")
    phone = reporting.client()
    [sign_in] = links_of(phone.get(label))
    form = {"token": TOKENS["technician"], "label": sign_in.partition("label=")[2]}
    assert phone.post("/sign-in", data=form, follow_redirects=True).url.path == "/machines/s-1"
    assert links_of(reporting.signed_in("viewer").get(label)) == ["/machines/s-1"]


def test_a_label_follows_a_rename_a_move_and_a_replacement_but_not_a_deletion(reporting):
    reporting.add("Here", "f-1")
    reporting.add("Gone", "f-2")
    [label], [deleted] = labels(reporting, "Here"), labels(reporting, "Gone")

    def correct(how, machine, **arguments):
        reporting.change_fleet(how(reporting.fleet, reporting.fleet.machines[machine], **arguments))

    correct(corrections.rename, "f-1", name="Big one")
    correct(corrections.move, "f-1", site="There")
    correct(corrections.replace, "f-1", installed=date(2025, 1, 6), model=None, has_readings=False)
    correct(corrections.delete, "f-2")
    assert labels(reporting, "There") == [label]
    reporting.client().post(label, data={"symptom": "leaks"})
    assert [each["machine"] for each in alerts(reporting, "There")] == ["Big one"]
    assert reporting.client().get(deleted).status_code == 404


def test_a_revoked_or_altered_label_opens_nothing(reporting):
    reporting.add("Revoked", "r-1", "r-2")
    first, second = labels(reporting, "Revoked")
    reporting.client("operator").post("/labels/revoke", data={"site": "Revoked", "machine": "r-1"})
    new, kept = labels(reporting, "Revoked")
    visitor = reporting.client()
    assert (kept, visitor.get(new).status_code, visitor.get(kept).status_code) == (second, 200, 200)
    swapped = f"{new.rpartition('.')[0]}.{second.rpartition('.')[2]}"
    for dead in (first, swapped, new[:-1], new.rpartition(".")[0], "/report/é.é", "/report/_w.x"):
        assert (visitor.get(dead).status_code, visitor.post(dead, data={"symptom": "leaks"}).status_code) == (404, 404)
    assert alerts(reporting, "Revoked") == []


def test_reports_are_limited_for_each_label_and_refused_ones_block_no_other(reporting):
    reporting.add("Busy", "b-1", "b-2")
    busy, other = labels(reporting, "Busy")
    visitor = reporting.client()
    replies = [visitor.post(busy, data={"symptom": "door"}) for _ in range(REPORTS_PER_ADDRESS.count)]
    assert [reply.status_code for reply in replies[REPORTS_PER_LABEL.count - 1 :][:2]] == [303, 429]
    assert visitor.post(other, data={"symptom": "door"}).status_code == 303


def test_a_fault_shows_a_stranger_neither_the_dashboard_nor_its_cause(reporting):
    reporting.add("Faults", "x-1")
    [label] = labels(reporting, "Faults")
    visitor = reporting.client()
    bad_form = visitor.post(label, files={"note": ("photo.jpg", b"...")})
    with patch.object(reporting.bus, "call", side_effect=NoPermissionError):
        outage = visitor.post(label, data={"symptom": "leaks"})
        sign_in = visitor.post("/sign-in", data={"token": "wrong"})
        assert "ACL is too narrow" in reporting.client("viewer").get("/work-orders").text
    assert [reply.status_code for reply in (bad_form, outage, sign_in)] == [400, 503, 503]
    assert "ACL" not in outage.text + sign_in.text
    for reply in (bad_form, outage):
        assert "tell the staff" in reply.text
        assert links_of(reply) == []


def test_a_strangers_browser_loads_no_locale(reporting):
    reporting.add("Locales", "l-1")
    [label] = labels(reporting, "Locales")
    with patch("babel.Locale.parse") as load:
        replies = [reporting.client().get(page, headers={"Accept-Language": "cy-GB"}) for page in (label, "/sign-in")]
    assert ([reply.status_code for reply in replies], load.call_count) == ([200, 200], 0)


def test_another_replica_signs_alike_and_draws_the_public_address(reporting, redis_url):
    reporting.add("Replicas", "p-1")
    [label] = labels(reporting, "Replicas")
    assert "A phone cannot open these yet" in reporting.client("operator").get("/labels").text
    settings = {"prefix": reporting.bus.settings.prefix, "public_url": "https://shop.example/"}
    with reporting_service(redis_url, **settings) as replica:
        sheet = replica.client("operator").get("/labels?site=Replicas", headers={"Host": "shop.example"})
    address = label.replace("http://localhost", "https://shop.example")
    assert segno.make_qr(address, error="m").svg_inline(omitsize=True, svgclass=None, lineclass=None) in sheet.text
    assert "cannot open" not in sheet.text
    with pytest.raises(InputError, match=r"WEARWISE_PUBLIC_URL.*https://"):
        load_settings(public_url="shop.example")
