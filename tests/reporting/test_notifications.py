"""The notifier alone, with the real Apprise, and a receiver on loopback that this module starts."""

import asyncio
import json
import os
import threading
from datetime import datetime, time, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from zoneinfo import ZoneInfo

import pytest
from structlog.testing import capture_logs

from tests.reporting.alerting import NOW, alert, alerting
from wearwise.bus.dead_letters import DeadLetters
from wearwise.bus.queue import WorkItem
from wearwise.errors import InputError
from wearwise.settings import load_settings
from wearwise_reporting.notifications import notifier as notifying
from wearwise_reporting.notifications.channels import open_channels
from wearwise_reporting.notifications.outbox import Outbox
from wearwise_reporting.notifications.timing import quiet_seconds_left

SECRET = "s3cret"


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        is_down = self.path in self.server.down
        if not is_down:
            self.server.messages.append((self.path, message["title"], message["message"]))
        self.send_response(500 if is_down else 200)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def receiver(monkeypatch):
    for variable in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(variable)
    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.messages, server.down = [], set()
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def scenario(redis_url, receiver):
    """`steps` is given the service and `send`, which takes a turn at all that waits, in a newly started notifier."""

    async def run(steps, paths, settings):
        urls = " ".join(f"json://me:{SECRET}@127.0.0.1:{receiver.server_port}{path}" for path in paths)
        async with alerting(redis_url, **settings) as service:

            def start():
                service.notifier = notifying.Notifier(
                    service.bus, service.fleet_log, service.alerts, open_channels(urls)
                )
                service.alerts.listeners[:] = [service.notifier.enqueue]

            async def send():
                start()
                for group in sorted({entry.group for entry in await Outbox(service.bus).waiting()}):
                    await service.notifier.send([WorkItem(group, "", 1)])
                messages, receiver.messages = receiver.messages, []
                return messages

            start()
            await steps(service, send)

    return lambda steps, paths=("/a",), **settings: asyncio.run(run(steps, paths, settings))


def test_each_alert_is_told_once_with_its_sites_others_across_restarts(scenario):
    async def steps(service, send):
        north = alert("w1", "out_of_order"), alert("w2")
        await service.find(*north)
        await service.find(alert("w3", "no_heat"), site="South")
        (_, title, body), (_, other_title, _) = await send()
        assert (title, other_title) == ("North: 2 alerts", "South: w3, no_heat")
        assert body.splitlines() == ["w1, out_of_order. Why. About €20 lost.", "w2, silent. Why. About €20 lost."]
        await service.find(*north)
        assert await send() == []
        await service.find(*north, alert("w2", "out_of_order", 0))
        assert [title for _, title, _ in await send()] == ["North: w2, out_of_order"]

    scenario(steps)


def test_history_and_what_has_been_settled_meanwhile_notify_nobody(scenario):
    async def steps(service, send):
        past = alert("w1", "out_of_order", 3, cleared=NOW - timedelta(1)), alert("w1", "offline", 40)
        await service.find(*past, alert("w2"), alert("w2", "slow"))
        await service.alerts.decide(alert("w2").id, "dismiss", "")
        await service.find(*past, alert("w2"))
        assert await send() == []
        await service.find(*past, alert("w2"), alert("w2", "slow"))  # It had vanished only for a rebuild.
        assert [title for _, title, _ in await send()] == ["North: w2, slow"]

    scenario(steps)


def test_many_reports_of_one_machine_are_one_message_and_stay_text(scenario):
    async def steps(service, send):
        await service.alerts.report("w1", "leaks", r"<b>wet</b> \n {title}")
        [(_, title, body)] = await send()
        assert (title, body) == ("North: w1, reported", r'w1, reported. Leaks. "<b>wet</b> \n {title}"')
        await service.alerts.report("w1", "noisy")
        assert await send() == []

    scenario(steps)


def test_a_strangers_note_mentions_nobody_and_disguises_no_link(scenario):
    async def steps(service, send):
        note = "@everyone x@here <@&12> <!channel> [pay](http://a.example) <http://a.example|pay> me@b.example"
        await service.alerts.report("w1", "leaks", note)
        [(_, _, body)] = await send()
        assert body.split('"')[1] == (
            "@ everyone x@ here <@ &12> < !channel> [pay] (http://a.example) < http://a.example|pay> me@b.example"
        )

    scenario(steps)


def test_a_service_that_is_down_is_tried_again_alone_and_its_address_is_never_shown(
    scenario, receiver, monkeypatch, caplog
):
    async def steps(service, send):
        receiver.down = {"/b"}
        await service.find(alert("w1"))
        assert [path for path, _, _ in await send()] == ["/a"]
        assert await service.notifier.test() == {"JSON (address 1)": True, "JSON (address 2)": False}
        assert [title for _, title, _ in await send()] == ["wearwise: a test"]
        [letter] = await DeadLetters(service.bus).newest()
        assert SECRET not in letter.model_dump_json()
        receiver.down = set()
        assert [path for path, _, _ in await send()] == ["/b"]

    monkeypatch.setattr(notifying, "MAX_ATTEMPTS", 2)
    with capture_logs() as logs:
        scenario(steps, ("/a", "/b"))
    assert logs and SECRET not in f"{logs}{caplog.text}" and "127.0.0.1" not in f"{logs}{caplog.text}"


def test_quiet_hours_hold_a_message_and_a_breakdown_is_told_even_if_mended_by_then(scenario):
    async def steps(service, send):
        await service.find(alert("w1", "out_of_order", 0))
        assert await send() == []
        await service.set_time(NOW + timedelta(hours=2))
        await service.find(alert("w1", "out_of_order", 0, cleared=NOW + timedelta(minutes=30)))
        assert [body for _, _, body in await send()] == ["w1, out_of_order. Why. It is back in service."]

    scenario(steps, notify_quiet_hours="11-13:30")


def test_the_summary_goes_once_on_its_day(scenario):
    async def steps(service, send):
        await service.find(alert("w1", days_ago=9), first_record=NOW.date() - timedelta(200))
        sent = []
        for hours in (-5, 0, 1, 24, 7 * 24):
            await service.set_time(NOW + timedelta(hours=hours))
            await service.notifier.summarize_if_due()
            sent.append(await send())
        assert [len(each) for each in sent] == [0, 1, 0, 0, 1]
        assert "North: w1, silent, since 21 Feb. About €90 lost." in sent[1][0][2] and "North 95.0%" in sent[1][0][2]

    scenario(steps, notify_weekly="Monday")


@pytest.mark.parametrize(("day", "hour", "hours_left"), [(2, 21, 0), (2, 23, 8), (3, 6, 1), (3, 7, 0), (7, 23, 7)])
def test_quiet_hours_run_past_midnight_and_through_a_change_of_the_clocks(day, hour, hours_left):
    local = datetime(2026, 3, day, hour, tzinfo=ZoneInfo("America/Chicago"))
    assert quiet_seconds_left((time(22), time(7)), local) == hours_left * 3600


def test_bad_settings_are_refused_without_showing_a_secret():
    with pytest.raises(InputError, match="Address 2 in WEARWISE_NOTIFY") as refusal:
        open_channels(f"json://127.0.0.1:1/, nosuch://me:{SECRET}@127.0.0.1")
    assert SECRET not in str(refusal.value)
    with pytest.raises(InputError, match=r"WEARWISE_NOTIFY_QUIET_HOURS.*like 22:00-07:00"):
        load_settings(notify_quiet_hours="10pm to 7am")
    assert SECRET not in repr(load_settings(notify=f"json://me:{SECRET}@127.0.0.1"))
