"""A data folder after a power cut, with damage, and on a full disk; and its daily backups."""

import json
import os
import resource
import shlex
import shutil
import signal
import threading
from contextlib import suppress
from datetime import date, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest
import redis
import structlog
from hypothesis import given
from hypothesis import strategies as st
from redis.backoff import NoBackoff
from redis.retry import Retry
from structlog.testing import capture_logs

from tests.servers import eventually
from wearwise.bus.redis_errors import known_cause
from wearwise.bus.warnings import current_warnings
from wearwise.fleet.file import fleet_from
from wearwise.logs import configure_logs
from wearwise.settings import Settings
from wearwise_cli.stack import append_only, supervisor
from wearwise_cli.stack.backup import read_backup
from wearwise_cli.stack.client import Client
from wearwise_cli.stack.daily_backups import back_up_if_due
from wearwise_cli.stack.embedded import with_redis
from wearwise_cli.stack.store import on_bus, publish_start_file

DAY = date(2027, 3, 1)
FLEET = {"machines": [{"machine": "w-1", "site": "Shop", "model": "washer", "installed": "2024-01-01"}]}


def command(*words):
    return b"*%d\r\n" % len(words) + b"".join(b"$%d\r\n%b\r\n" % (len(word), word) for word in words)


WRITES = [
    command(b"SET", b"a", b"line\r\nbreak"),
    command(b"MULTI") + command(b"SET", b"b", b"") + command(b"DEL", b"a") + command(b"EXEC"),
    command(b"SET", b"c", bytes(20)),
]


@given(st.integers(0, len(b"".join(WRITES))), st.sampled_from([0, 1, 1000]))
def test_a_write_cut_anywhere_is_a_torn_tail_after_the_last_whole_one(length, zeros):
    ends = [len(b"".join(WRITES[:count])) for count in range(len(WRITES) + 1)]
    sound = max(end for end in ends if end <= length)
    content = b"".join(WRITES)[:length] + bytes(zeros)
    assert append_only.corruption_in(content) == (None if sound == len(content) else (sound, True))


@pytest.mark.parametrize("damaged", [bytes(9) + WRITES[0][9:], WRITES[0].replace(b"$11", b"$911")])
def test_a_fault_with_a_whole_command_after_it_is_no_tail(damaged):
    assert append_only.corruption_in(WRITES[2] + damaged + WRITES[2]) == (len(WRITES[2]), False)


@pytest.fixture(autouse=True)
def brisk(monkeypatch):
    for name in ("_POLL_SECONDS", "_FIRST_WAIT_SECONDS", "_RETRY_SECONDS"):
        monkeypatch.setattr(supervisor, name, 0.01)


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sound")
    with capture_logs(), with_redis(Settings(data=folder)) as settings:
        publish_start_file(settings, fleet_from(FLEET, "fleet"))
        back_up_if_due(settings, DAY)
    return folder


@pytest.fixture
def data(sound, tmp_path):
    return Path(shutil.copytree(sound, tmp_path / "data"))


@pytest.mark.parametrize(
    "tail", [bytes(1024), b"*3\r\n$3\r\nSET\r\n", command(b"SET", b"a", b"value")[:-4] + bytes(4), command(b"MULTI")]
)
def test_a_torn_tail_is_cut_off_kept_and_reported(wearwise, data, tmp_path, tail):
    path = append_only.newest_file(data / "redis")
    whole = path.read_bytes()
    path.write_bytes(whole + tail)
    structlog.reset_defaults()
    outcome = wearwise("backup", tmp_path / "backup.gz", "--data", data, "--json")
    said = json.loads(outcome.err)
    assert (outcome.json["machines"], "torn tail" in said["event"]) == (1, True)
    assert (path.read_bytes(), Path(said["copy"]).read_bytes()) == (whole, tail)


def overwrite(pattern, start, content):
    def damage(files):
        with next(files.glob(pattern)).open("r+b") as file:
            file.seek(start)
            file.write(content)

    return damage


@pytest.mark.parametrize(
    "damage",
    [
        overwrite("*.incr.aof", 500, bytes(100)),
        overwrite("*.base.rdb", 40, bytes(8)),
        overwrite("*.manifest", 0, bytes(20)),
        lambda files: next(files.glob("*.manifest")).unlink(),
        lambda files: next(files.glob("*.incr.aof")).unlink(),
    ],
)
def test_other_damage_is_left_alone_and_the_remedy_that_is_named_works(wearwise, data, tmp_path, damage):
    files = data / "redis" / append_only.FOLDER
    damage(files)
    before = {path.name: path.read_bytes() for path in files.iterdir()}
    refused = wearwise("backup", tmp_path / "backup.gz", "--data", data)
    assert (refused.code, refused.err[:21]) == (1, "The store is damaged:")
    _, *remedy = shlex.split(refused.err.split("`")[1])
    assert wearwise(*remedy, "--json").json == {"machines": 1}
    assert {path.name: path.read_bytes() for path in data.glob("redis/damaged-*/*")} == before


def test_a_sound_store_whose_server_fails_is_started_again(data):
    with capture_logs() as logs, with_redis(Settings(data=data)) as settings:
        client = redis.Redis.from_url(settings.redis_url.get_secret_value(), retry=Retry(NoBackoff(), 0))
        failing = client.info()["process_id"]
        os.kill(failing, signal.SIGVTALRM)  # Any end but SIGKILL or SIGTERM counts as its own failure.

        def is_back():
            assert not any("reason" in each for each in logs)
            with suppress(redis.RedisError):
                return client.info()["process_id"] != failing

        eventually(is_back)


def test_a_full_disk_is_named_and_waited_out_and_nothing_accepted_is_lost(tmp_path):
    """A limit on the size of a file stands in for the disk."""
    accepted, unlimited = [], resource.getrlimit(resource.RLIMIT_FSIZE)

    def write(client):
        with suppress(redis.RedisError):
            return accepted.append(client.rpush("list", bytes(2**20))) is None

    def waits(client):
        return not write(client) and any("The disk is full" in each.get("reason", "") for each in logs)

    resource.setrlimit(resource.RLIMIT_FSIZE, (8 * 2**20, unlimited[1]))
    try:
        with capture_logs() as logs, with_redis(Settings(data=tmp_path)) as settings:
            client = redis.Redis.from_url(settings.redis_url.get_secret_value(), retry=Retry(NoBackoff(), 0))
            eventually(lambda: waits(client), pause=0.01)
            assert "The disk is full" in known_cause(redis.ConnectionError(), settings)
            resource.setrlimit(resource.RLIMIT_FSIZE, unlimited)
            eventually(lambda: write(client))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, unlimited)
    assert accepted == [1, 2, 3, 4, 5, 6, 7, 8]
    assert sum("ended" in each["event"] for each in logs) == 3


@pytest.mark.usefixtures("wearwise")
def test_a_log_that_cannot_be_written_stops_nothing(monkeypatch):
    class Full:
        tries = 0

        def write(self, _text):
            self.tries += 1
            raise OSError(28, "No space left on device")

        flush = write

    monkeypatch.setattr("sys.stderr", full := Full())
    configure_logs("test", "info")
    structlog.get_logger().error("anything")
    assert full.tries == 1


def test_a_command_says_at_once_why_it_waits(capsys, monkeypatch):
    replies = [(503, "The disk is full."), (503, "The disk is full."), (200, "")]

    class Stack(BaseHTTPRequestHandler):
        def do_GET(self):
            status, detail = replies.pop(0)
            self.send_response_only(status)
            self.end_headers()
            self.wfile.write(json.dumps({"detail": detail}).encode())

    monkeypatch.setattr("wearwise_cli.stack.client._POLL_SECONDS", 0)
    with HTTPServer(("127.0.0.1", 0), Stack) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        Client(f"http://127.0.0.1:{server.server_port}", Settings()).get("/")
        server.shutdown()
    assert capsys.readouterr().err.count("The disk is full.") == 1


def test_the_newest_daily_backups_are_kept_and_a_failure_is_a_warning(data):
    backups, others = data / "backups", ["before-migration-from-1.jsonl.gz", "other-2020-01-01.jsonl.gz"]
    (backups / "tmp12345678").mkdir()
    for name in [*others, "tmp12345678/wearwise-2027-02-28.jsonl.gz"]:
        (backups / name).write_text("")
    with capture_logs(), with_redis(Settings(data=data, backups_kept=2)) as settings:
        for days in (1, 2, 2):
            back_up_if_due(settings, DAY + timedelta(days))
        back_up_if_due(settings.model_copy(update={"backups_kept": 0}), DAY + timedelta(3))
        assert on_bus(settings, current_warnings) == []
        back_up_if_due(settings.model_copy(update={"backup_folder": backups / others[0]}), DAY)
        [warning] = on_bus(settings, current_warnings)
    kept = ["wearwise-2027-03-02.jsonl.gz", "wearwise-2027-03-03.jsonl.gz"]
    assert sorted(path.name for path in backups.iterdir()) == others + kept
    assert any(item.key == "fleet" for item in read_backup(backups / kept[-1]))
    assert warning.startswith("The daily backup failed.")
