"""Ingestion's routes in the test's own process, on a real Redis, with no other service."""

import gzip
import json
from datetime import UTC, datetime
from typing import get_args

import pytest

from tests.reporting.in_process import running_service
from tests.shared.bus.conftest import redis_url  # noqa: F401
from wearwise.bus.topics import EVENTS, GATEWAY, READINGS, REJECTIONS, USE
from wearwise.messages.readings import GatewayEntry
from wearwise.messages.use import RecordKind
from wearwise_cli.stack.client import Client
from wearwise_cli.stack.sending import open_file, send_files
from wearwise_ingestion.app import wire
from wearwise_ingestion.files import FileOptions
from wearwise_ingestion.use.kinds import KINDS

NINE = "2025-03-03T09:00:00Z"
NINE_MS = round(datetime(2025, 3, 3, 9, tzinfo=UTC).timestamp() * 1000)
W1 = {"machine": "W1", "time": NINE}
WASHER = {"site": "Elm", "model": "washer", "installed": "2020-01-01"}
IMPORT_ID = "0123456789abcdef"


@pytest.fixture(scope="module")
def service(redis_url):  # noqa: F811
    with running_service(wire, redis_url, prefix="ingestion-routes") as service:
        machines = [{"machine": name, **WASHER} for name in ("W1", "W2")]
        assert service.client("operator").post("/v1/fleet", json=machines).status_code == 202
        yield service


@pytest.fixture
def client(service):
    """The operator's. What earlier tests published is passed over."""
    for topic in (READINGS, USE, EVENTS, REJECTIONS):
        service.new_messages(topic)
    return service.client("operator")


def published(service, topic, *columns):
    """The rows of the new messages, in those columns."""
    messages = service.new_messages(topic)
    return [row for each in messages for row in zip(*(getattr(each, name) for name in columns), strict=True)]


def test_a_bad_reading_fails_alone_and_its_device_is_reported(service, client):
    body = [W1 | {"power_w": 1980.5}, W1 | {"machine": "plug-9", "power_w": 5}, W1 | {"power_w": "high"}, 7]
    reply = client.post("/v1/readings", json=body)
    assert (reply.status_code, reply.json()["accepted"]) == (202, 1)
    assert [each["index"] for each in reply.json()["rejected"]] == [1, 2, 3]
    assert published(service, READINGS, "time_ms", "power_w") == [(NINE_MS, 1980.5)]
    [report] = service.new_messages(REJECTIONS)
    assert [each.device for each in report.devices] == ["plug-9"]


@pytest.mark.parametrize("path", ["/v1/senml", "/v1/readings"])
def test_a_gzipped_senml_pack_is_taken_as_readings(service, client, path):
    pack = json.dumps([{"bn": "W1/", "bt": NINE_MS / 1000, "n": "power", "u": "kW", "v": 2}])
    reply = client.post(path, content=gzip.compress(pack.encode()), headers={"Content-Encoding": "gzip"})
    assert reply.json() == {"accepted": 1, "rejected": []}
    assert published(service, READINGS, "time_ms", "power_w") == [(NINE_MS, 2000)]


@pytest.mark.parametrize(
    ("kind", "fields", "row"),
    [
        ("cycles", {"minutes": 38, "amount": 4.5}, ("start", 38, 4.5, "")),
        ("counts", {"cycles": 1200}, ("counter", 1200, None, "")),
        ("counts", {"turns": 31, "amount": 90}, ("turns", 31, 90, "")),
        ("statuses", {"status": "error", "code": "E21"}, ("out_of_order", None, None, "E21")),
    ],
)
def test_a_record_of_use_is_the_same_by_its_route_and_by_the_gateway_stream(service, client, kind, fields, row):
    assert client.post(f"/v1/{kind}", json=W1 | fields).json() == {"accepted": 1, "rejected": []}
    service.call(service.handlers[GATEWAY.name], [GatewayEntry(W1 | fields)])
    assert published(service, USE, "time_ms", "kind", "quantity", "amount", "code") == [(NINE_MS, *row)] * 2


def test_every_kind_of_record_has_a_check_and_a_route(client):
    assert set(KINDS) == set(get_args(RecordKind))
    assert {client.post(f"/v1/{kind}", json=[]).status_code for kind in KINDS} == {202}


def test_a_status_takes_the_zone_of_the_query(service, client):
    status = W1 | {"time": "2025-03-03 10:00", "status": "idle"}
    client.post("/v1/statuses", params={"site": "Elm", "timezone": "Europe/Paris"}, json=status)
    assert published(service, USE, "time_ms", "kind") == [(NINE_MS, "available")]


def test_a_broken_payment_is_refused_without_quoting_it(client):
    reply = client.post("/v1/cycles", content='{"customer": Ada Lovelace}')
    assert reply.is_client_error
    assert "not valid JSON" in reply.text
    assert "Ada" not in reply.text


def test_a_body_of_too_many_records_is_refused_whole(service, client, monkeypatch):
    monkeypatch.setattr("wearwise_ingestion.api.MAX_RECORDS", 2)
    assert client.post("/v1/readings", json=[W1 | {"power_w": 5}] * 3).status_code == 413
    assert service.new_messages(READINGS) == []


def test_a_technician_signs_events_and_may_not_retire_a_machine(service, client):
    technician, failure = service.client("technician"), W1 | {"kind": "failure"}
    assert technician.post("/v1/events", json=[failure, W1 | {"kind": "retirement"}]).status_code == 403
    assert technician.post("/v1/events", json=failure).json()["accepted"] == 1
    assert [(event.kind, event.by) for each in service.new_messages(EVENTS) for event in each.events] == [
        ("failure", "technician")
    ]


@pytest.mark.parametrize(("action", "withdrawn"), [("withdraw", True), ("restore", False)])
def test_events_are_withdrawn_and_restored(service, client, action, withdrawn):
    client.post(f"/v1/events/{action}", json=W1 | {"kind": "failure"})
    assert [each.withdrawn for each in service.new_messages(EVENTS)] == [withdrawn]


def test_a_withdrawal_of_readings_covers_the_whole_of_its_last_day(service, client):
    day = {"machine": "W2", "from": NINE, "to": "2025-03-03"}
    reply = client.post("/v1/readings/withdraw", json=[day, day | {"to": "2025-03-01"}]).json()
    assert (reply["accepted"], [each["index"] for each in reply["rejected"]]) == (1, [1])
    [span] = [
        each for each in service.fleet.withdrawals.values() if each.machine == service.fleet.named("W2", None).machine
    ]
    assert (span.from_ms, span.to_ms) == (NINE_MS, NINE_MS + 15 * 3_600_000 - 1)


def test_an_import_takes_records_only_while_it_stands(client):
    def post():
        return client.post(f"/v1/cycles?import={IMPORT_ID}", json=W1).status_code

    assert post() == 404
    client.put(f"/v1/imports/{IMPORT_ID}", json={"kind": "cycles", "name": "sales.csv", "accepted": 1})
    assert post() == 202
    assert client.post(f"/v1/imports/{IMPORT_ID}/undo").status_code == 202
    assert post() == 409
    [listed] = [each for each in client.get("/v1/imports").json()["imports"] if each["id"] == IMPORT_ID]
    assert (listed["summary"], listed["undone"]) == ("1 cycle.", True)


def test_a_machine_is_renamed_moved_and_deleted(client):
    def others():
        machines = client.get("/v1/fleet").json()["machines"]
        return [(each["machine"], each["site"]) for each in machines if each["machine"] not in ("W1", "W2")]

    client.post("/v1/fleet", json={"machine": "old", **WASHER})
    for _ in range(2):  # A repeat does no harm.
        assert client.post("/v1/machines/old/rename", json={"to": "new"}).status_code == 202
    client.post("/v1/machines/new/move", json={"to": "Oak"})
    assert others() == [("new", "Oak")]
    client.delete("/v1/machines/new")
    assert others() == []


def test_senders_are_told_to_wait_while_the_backlog_is_past_its_limit(redis_url, monkeypatch):  # noqa: F811
    monkeypatch.setattr("wearwise_ingestion.publisher._RECHECK_SECONDS", 0)
    with running_service(wire, redis_url, prefix="ingestion-backlog", max_backlog_mb=1e-6) as service:
        client = service.client("operator")
        client.post("/v1/fleet", json={"machine": "W1", **WASHER})
        first, second = (client.post("/v1/readings", json=W1 | {"power_w": 5}) for _ in range(2))
        assert (first.status_code, second.status_code) == (202, 429)
        assert "Retry-After" in second.headers
        assert len(published(service, READINGS, "power_w")) == 1


def test_sending_files_warns_of_another_location_and_says_once_that_times_were_utc(service, client, tmp_path):
    sender = Client("http://localhost", service.bus.settings)
    sender._http = client
    paths = [tmp_path / f"{location}.csv" for location in ("Elm", "Ash")]
    for path in paths:
        path.write_text(f"time,location,machine,amount\n2025-03-03 09:00,{path.stem},W1,3\n")
    tally = send_files(sender, [open_file(path, FileOptions(), sender.fleet()) for path in paths])
    assert tally.accepted["cycles"] == 2
    location, zone = tally.notes
    assert location.startswith(f"{paths[1]} names a location that is none of your sites, and its rows go to Elm.")
    assert zone.startswith(f"{paths[0]} and {paths[1]} have times with no zone, which were read as UTC.")
