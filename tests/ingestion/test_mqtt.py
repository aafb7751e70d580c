"""The MQTT source alone, between a real Mosquitto and a real Redis."""

import asyncio
import json
import secrets
from contextlib import asynccontextmanager
from datetime import timedelta

import pytest
from faststream.redis.parser import BinaryMessageFormatV1
from prometheus_client import REGISTRY
from structlog.testing import capture_logs

from tests.servers import embedded_redis, mosquitto
from tests.stacks import days_ago, publish_mqtt
from wearwise.bus.bus import connect
from wearwise.bus.editor import FleetEditor
from wearwise.bus.fleet_log import FleetLog
from wearwise.bus.topics import READINGS
from wearwise.errors import InputError
from wearwise.fleet.file import fleet_from
from wearwise.settings import Settings
from wearwise_ingestion import mqtt
from wearwise_ingestion.mqtt import MqttSource
from wearwise_ingestion.mqtt_client import mqtt_options
from wearwise_ingestion.publisher import Publisher

FLEET = {"machines": [{"machine": "w-1", "site": "Shop", "model": "washer", "installed": "2024-01-01"}]}
START = days_ago(1)


@pytest.fixture(scope="module")
def servers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mqtt")
    lines = (
        "allow_anonymous true",
        "queue_qos0_messages true",
        "max_queued_messages 50000",
        "max_inflight_messages 20",
    )
    with embedded_redis(folder) as store, mosquitto(folder, *lines, "log_type unsubscribe") as broker:
        yield store, broker


class Shop:
    """A session and keys of its own."""

    def __init__(self, store, broker):
        self.name, self.broker, self.store = secrets.token_hex(4), broker, store

    @asynccontextmanager
    async def listening(self, **settings):
        own = {"prefix": self.name, "mqtt_client_id": self.name, "mqtt_url": f"mqtt://127.0.0.1:{self.broker.port}"}
        async with asyncio.timeout(20), connect(Settings(redis_url=self.store.url, **own | settings)) as self.bus:
            fleet_log = FleetLog(self.bus)
            await FleetEditor(self.bus, fleet_log, "").change(lambda _: fleet_from(FLEET, "fleet"), None)
            source = MqttSource(self.bus, fleet_log, Publisher(self.bus))
            with capture_logs() as self.logs:
                running = asyncio.create_task(source.run())
                try:
                    await until(lambda: any("MQTT" in each["event"] for each in self.logs))
                    yield source
                finally:
                    running.cancel()
                    await asyncio.wait([running], timeout=10)
                assert running.cancelled()

    async def publish(self, numbers, topic="wearwise/readings", qos=1):
        """Each reading's watts are its number."""
        readings = ({"machine": "w-1", "time": START + timedelta(seconds=n), "power_w": n} for n in numbers)
        await asyncio.to_thread(publish_mqtt, self.broker.port, [(topic, each) for each in readings], qos=qos)

    async def stored(self):
        streams = await self.bus.run(("XRANGE", stream, "-", "+") for stream in self.bus.streams(READINGS))
        bodies = (BinaryMessageFormatV1.parse(fields[b"__data__"])[0] for each in streams for _, fields in each)
        return sorted(watts for body in bodies for watts in json.loads(body)["power_w"])

    async def has_stored(self, numbers):
        while len(stored := await self.stored()) < len(numbers):  # noqa: ASYNC110
            await asyncio.sleep(0.02)
        assert stored == list(numbers)


async def until(check):
    while not check():  # noqa: ASYNC110
        await asyncio.sleep(0.01)


@pytest.fixture
def shop(servers):
    return Shop(*servers)


@pytest.mark.parametrize("qos", [0, 1])
def test_a_long_queue_at_the_broker_is_stored_whole_through_little_memory(shop, qos, monkeypatch):
    monkeypatch.setattr(mqtt, "MAX_WAITING_BYTES", 10_000)

    async def scenario():
        async with shop.listening():
            pass
        await shop.publish(range(1500), qos=qos)
        async with shop.listening():
            await shop.has_stored(range(1500))

    asyncio.run(scenario())


def test_narrowed_topics_give_up_the_old_subscription_and_hold_up_nothing(shop):
    async def scenario():
        async with shop.listening(mqtt_topics="wearwise/#"):
            pass
        await shop.publish(range(100, 150), "wearwise/old")  # More than the broker's window.
        await shop.publish([1], "wearwise/new")
        async with shop.listening(mqtt_topics="wearwise/new, other/+,"):
            await shop.publish([2], "wearwise/new")
            await shop.has_stored([1, 2])
            await until(lambda: f"{shop.name} wearwise/#" in shop.broker.log.read_text())

    asyncio.run(scenario())


def test_messages_at_qos_0_that_wait_for_redis_are_stored_on_stopping(shop):
    async def scenario():
        async with shop.listening(max_backlog_mb=1e-6) as source:
            await shop.publish([1])
            await shop.has_stored([1])
            await asyncio.sleep(0.11)  # Until the backlog is measured again, and is past its limit.
            await shop.publish([2, 3], qos=0)
            await until(lambda: len(source._waiting) == 2)
        async with connect(shop.bus.settings) as shop.bus:
            assert await shop.stored() == [1, 2, 3]

    asyncio.run(scenario())


def test_a_refused_sign_in_is_named(shop, tmp_path):
    async def scenario(port):
        async with shop.listening(mqtt_url=f"mqtt://shop:hush@127.0.0.1:{port}") as source:
            assert "Not authorized" in source.fault
            assert "hush" not in str(shop.logs)
            assert REGISTRY.get_sample_value("wearwise_mqtt_connected") == 0

    with mosquitto(tmp_path, "allow_anonymous false") as broker:
        asyncio.run(scenario(broker.port))


def test_a_refused_topic_is_named(shop):
    async def refuse(reader, writer):
        await reader.read(1000)
        writer.write(b"\x20\x02\x00\x00")  # CONNACK
        packet_id = (await reader.read(1000))[2:4]
        writer.write(b"\x90\x04" + packet_id + b"\x01\x80")  # SUBACK: the first is granted, the second refused.
        await reader.read()
        writer.close()

    async def scenario():
        async with await asyncio.start_server(refuse, "127.0.0.1", 0) as broker:
            url = f"mqtt://127.0.0.1:{broker.sockets[0].getsockname()[1]}"
            async with shop.listening(mqtt_url=url, mqtt_topics="tele/#,secret/#") as source:
                assert 'refuses the topics "secret/#".' in source.fault
                assert REGISTRY.get_sample_value("wearwise_mqtt_connected") == 0

    asyncio.run(scenario())


@pytest.mark.parametrize("topics", ["tele/#/SENSOR", "tele#", "ok,tele/plug+", "a\tb", " , "])
def test_a_bad_topic_filter_is_bad_input(topics):
    with pytest.raises(InputError, match=r"WEARWISE_MQTT_TOPICS: .* is not a topic filter"):
        mqtt_options(Settings(mqtt_url="mqtt://127.0.0.1", mqtt_topics=topics))


def test_up_refuses_a_bad_filter_before_it_starts_anything(wearwise, monkeypatch, tmp_path):
    monkeypatch.setenv("WEARWISE_MQTT_TOPICS", "tele/#/SENSOR")
    refused = wearwise("up", "--fleet", "none.csv", "--data", tmp_path / "data", "--mqtt-url", "mqtt://127.0.0.1:1")
    assert (refused.code, (tmp_path / "data").exists()) == (2, False)
    assert '"tele/#/SENSOR" is not a topic filter' in refused.err
