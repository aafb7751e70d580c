"""Readings a second through the whole stack, beside FastStream taking one reading a message."""

import asyncio
import json
import tempfile
import time
from datetime import timedelta

import zmqtt
from faststream.redis import RedisBroker, StreamSub

from tests.bench.figures import Figure
from tests.bench.loads import TODAY, Load
from tests.servers import any_mqtt_broker, embedded_redis, eventually
from wearwise_ingestion.shapes import Reading

MACHINES, DAYS = 200, 7
PEER_READINGS = 20_000
MQTT_READINGS = 100_000


async def one_a_message(url):
    """Seconds to validate and acknowledge readings that are already in the stream. It does no more than that."""
    broker, seen, done = RedisBroker(url, logger=None), [], asyncio.Event()
    client = await broker.connect()
    await client.xgroup_create("readings", "peer", id="0", mkstream=True)
    for _ in range(PEER_READINGS):
        await broker.publish(Reading(machine="w-01", time=TODAY, power_w=1980.5), stream="readings")

    @broker.subscriber(stream=StreamSub("readings", group="peer", consumer="one", max_records=1000))
    async def take(reading: Reading):
        seen.append(reading)
        if len(seen) == PEER_READINGS:
            done.set()

    start = time.perf_counter()
    await broker.start()
    await done.wait()
    seconds = time.perf_counter() - start
    await broker.stop()
    return seconds


async def publish_as_plugs(port, names):
    """Tasmota's messages at QoS 1, from twenty connections."""

    async def plugs(own):
        async with zmqtt.MQTTClient("127.0.0.1", port, version="3.1.1") as client:
            for minute in range(MQTT_READINGS // len(names)):
                stamp = (TODAY - timedelta(days=1, minutes=-minute)).isoformat()
                payload = json.dumps({"Time": stamp, "ENERGY": {"Power": minute % 2000, "Voltage": 230}})
                for name in own:
                    await client.publish(f"tele/{name}/SENSOR", payload, qos=zmqtt.QoS.AT_LEAST_ONCE)

    await asyncio.gather(*(plugs(names[first::20]) for first in range(20)))


def run():
    load = Load(MACHINES)
    with tempfile.TemporaryDirectory() as folder, embedded_redis(folder) as server:
        peer = PEER_READINGS / asyncio.run(one_a_message(server.url))
    yield Figure("FastStream, one reading a message", f"{peer:,.0f} a second")
    with load.stack() as up:
        rate = DAYS * load.readings_per_day / load.send(up, range(DAYS, 0, -1))
    what = f"HTTP to the report, {MACHINES} machines for {DAYS} days"
    yield Figure(what, f"{rate:,.0f} a second", "at least 50,000", rate >= 50_000)
    yield Figure("that over FastStream", f"{rate / peer:.0f} times", "at least 15", rate >= 15 * peer)
    with (
        tempfile.TemporaryDirectory() as folder,
        any_mqtt_broker(folder) as broker,
        load.stack(mqtt_url=f"mqtt://127.0.0.1:{broker.port}") as up,
    ):
        start = time.perf_counter()
        asyncio.run(publish_as_plugs(broker.port, [each.listed.machine for each in load.machines]))
        accepted = f'wearwise_readings_accepted_total{{route="mqtt"}} {MQTT_READINGS}.0'
        eventually(lambda: accepted in up.metrics("ingestion"), 600, 0.25)
        up.settle(600)
        rate = MQTT_READINGS / (time.perf_counter() - start)
    yield Figure("MQTT to the report, one reading a message", f"{rate:,.0f} a second", "at least 2,000", rate >= 2000)
