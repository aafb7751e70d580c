"""Any input to a parser gives a result or a clear refusal. Each test damages sound samples, from a fixed seed."""

import json
import random
import re
from contextlib import suppress
from datetime import UTC, datetime

import pytest

from tests.conftest import ROOT
from tests.ingestion.test_decoders import RECIPES
from tests.ingestion.test_meters import THREE_PHASES
from tests.metering import fleet_of, published
from wearwise.errors import InputError
from wearwise.files.numbers import parse_number
from wearwise.files.source import Source
from wearwise.files.tables import TableOptions
from wearwise.files.times import LocalClock, parse_time, split_zone, zone
from wearwise.notes.reading import parse_reading
from wearwise_ingestion.batch import InputBatch
from wearwise_ingestion.files import DataFile, FileOptions

NINE = datetime(2026, 3, 3, 9, tzinfo=UTC)
JUNK = [
    *("", " ", "\n", "\r", "\t", "\0", '"', ",", ";", ".", ":", "-", "/", "(", "]", "{", "=", "#", "é", "²", "٣", "年"),
    *("0", "-1", "99", "1e999", "nan", "9" * 400, "0001", "9999", "null", "true", "[]", "{}", "[[1]]", '"x"', "UTC+99"),
]
_TOKEN = re.compile(r"\w+|\W")


def damaged(samples, count, seed=0):
    """Texts in which up to three words or marks are replaced by junk or by another sample's, or have junk put in."""
    chance = random.Random(seed)
    split = [_TOKEN.findall(sample) for sample in samples]
    for _ in range(count):
        tokens = list(chance.choice(split))
        for _ in range(chance.randint(1, 3)):
            place = chance.randrange(len(tokens))
            other = chance.choice(JUNK if chance.random() < 0.7 else chance.choice(split))
            tokens[place] = other + tokens[place] * (chance.random() < 0.3)
        yield "".join(tokens)


def assert_clear(reason):
    assert reason.endswith((".", "?", ",")), reason
    assert len(reason) < 1500, reason


def test_times():
    samples = [
        "2026-03-03T09:00:00.5+01:00",
        "Tue 31/01/26 2:00 PM GMT-5",
        "31 Jan 2026 14.00",
        "1772528400",
        "46084,5",
    ]
    read = 0
    for text in damaged([*samples, "Jan 3rd, 2026", "2026年3月3日", "20260303090000", "Time (Europe/Paris)"], 6000):
        assert isinstance(split_zone(text)[0], str)
        with suppress(ValueError):
            time = parse_time(text)
            read += 1
            with suppress(OverflowError):  # Its callers refuse a time at the very end of the calendar.
                assert LocalClock(zone("America/Chicago")).place(time).tzinfo is UTC
    assert 300 < read < 5700


def test_numbers():
    read = 0
    for text in damaged(["1980.5", "-1.980,5", "1 980,5", "1,980,000.5", "1e3", "1’980"], 4000):
        with suppress(ValueError):
            assert abs(parse_number(text, lambda _: ",")) < float("inf")
            read += 1
    assert 200 < read < 3800


def test_notes():
    fleet = fleet_of(w=None)
    parts, named = tuple(sorted(fleet.part_names)), 0
    notes = (ROOT / "tests/cases/log/notes.txt").read_text("utf-8").splitlines()
    for text in damaged([note for note in notes if note.strip()], 600):
        reading = fleet.reader.read(text, parts)
        assert [each[:2] for each in parse_reading(str(reading)).events] == [each[:2] for each in reading.events]
        assert 0 <= (reading.cost or 0) < float("inf")
        named += any(each.component in parts for each in reading.events)
    assert named > 50


TABLES = [
    "machine,time,Power (kW),Temp (°F),channel\nw,2026-03-03 09:00,1.98,77,L1\nw,31/01/2026 09:01,2,,L2\n",
    "Export\nZeit (UTC);power;energy\n;kW;Wh\n03.03.2026 09:00;1,98;1.234,5\nTotal;;\n",
    "time power\n2026-03-03 09:00:00 1980\n1772528460 0\n",
    "Time Bucket (America/Chicago),plug (kWhs),x (kWhs)\n03/03/2026 03:00:00,0.03,No CT\n03/03/2026 03:01:00,0,1\n",
    "entity_id,state,last_changed\nsensor.plug_power,5,2026-03-03T09:00:00Z\nsensor.plug_power_2,unknown,2026-03-03\n",
    "machine,time,amount,minutes\nw,2026-03-03 09:00,$4.50,30\n",
    "week,w,plug\n2026-03-01,20,31\n2026-03-08,22,30\n",
    "machine,date,work done,cost\nw,3 Mar 2026,replaced the belt,40\n",
    '{"machine":"w","time":"2026-03-03T09:00:00Z","Power (kW)":1.9}\n',
]


@pytest.mark.parametrize("columns", [(), ("power=power_w", "Zeit=time")])
def test_tables(tmp_path, columns):
    fleet, path, accepted = fleet_of(w="plug"), tmp_path / "w", 0
    for text in damaged(TABLES, 100, seed=len(columns)):
        path.write_text(text, "utf-8")
        intake = InputBatch(fleet, NINE)
        try:
            file = DataFile(Source(path, "w"), FileOptions(TableOptions(columns)), fleet)
            for row in file.records():
                if reason := row.problem or intake.add_record(row.values, file.kind):
                    assert_clear(reason)
        except InputError as error:
            assert_clear(str(error))
        accepted += bool(published(intake))
    assert accepted > 5


def test_decoders():
    sound = [(each["topic"], each["payload"]) for each in RECIPES] + [each for _, own in THREE_PHASES for each in own]
    sound += [("rule/1", {"a": [1.5], "t": 1772528400}), ("tele/m/SENSOR", {"ZbReceived": {"m": {"ActivePower": 7}}})]
    rules = [{"topic": "rule/+", "path": "abs(a[0])", "time": "t", "device": "m"}]
    fleet, accepted = fleet_of(sources=rules, w="m", d="|".join(each["device"] for each in RECIPES)), 0
    messages = [f"{topic}\x01{body if isinstance(body, str) else json.dumps(body)}" for topic, body in sound]
    for message in damaged(messages, 4000):
        topic, _, payload = message.partition("\x01")
        intake = InputBatch(fleet, NINE)
        if not intake.add_message(topic, payload.encode(), NINE):
            intake.note_unknown(topic, payload.encode())
        for each in (*intake.rejections, *intake.unmapped.values(), *intake.unknown_topics.values()):
            assert type(each).model_validate_json(each.model_dump_json()) == each
        for each in intake.rejections:
            assert_clear(each.example)
        accepted += bool(published(intake))
    assert accepted > 200
