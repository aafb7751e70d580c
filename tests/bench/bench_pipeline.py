"""Readings a second through the whole stack, beside FastStream taking one reading a message."""

import asyncio
import itertools
import json
import socket
import struct
import tempfile
import threading
import time
from datetime import timedelta

from faststream.redis import RedisBroker, StreamSub
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.bench.figures import Figure
from tests.bench.loads import TODAY, Load
from tests.servers import any_mqtt_broker, embedded_redis, eventually
from wearwise_ingestion.openapi import Reading

MACHINES, DAYS = 200, 7
PEER_READINGS = 20_000
MQTT_READINGS = 100_000
CONNECT, PUBLISH_AT_QOS_1, REPLY_BYTES = 0x10, 0x32, 4
PUBLISHED_AT_ONCE = 500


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


def mqtt_packet(first_byte, body):
    """By MQTT 3.1.1, section 2.2."""
    length, left = bytearray(), len(body)
    while left > 127:
        length.append(left % 128 + 128)
        left //= 128
    return bytes([first_byte, *length, left]) + body


def mqtt_text(text):
    return struct.pack("!H", len(text)) + text.encode()


def plug_packets(names):
    """Tasmota's messages at QoS 1, encoded beforehand so that the sender takes next to none of the two cores."""
    packets = []
    for minute in range(MQTT_READINGS // len(names)):
        stamp = (TODAY - timedelta(days=1, minutes=-minute)).isoformat()
        payload = json.dumps({"Time": stamp, "ENERGY": {"Power": minute % 2000, "Voltage": 230}}).encode()
        for name in names:
            packet_id = struct.pack("!H", len(packets) % 65_535 + 1)
            packets.append(mqtt_packet(PUBLISH_AT_QOS_1, mqtt_text(f"tele/{name}/SENSOR") + packet_id + payload))
    return packets


def publish(port, packets):
    """Returns once the broker has acknowledged them all."""
    with socket.create_connection(("127.0.0.1", port)) as connection, connection.makefile("rb") as replies:
        connection.sendall(mqtt_packet(CONNECT, mqtt_text("MQTT") + b"\x04\x02\x00\x00" + mqtt_text("plugs")))
        replies.read(REPLY_BYTES)
        for start in range(0, len(packets), PUBLISHED_AT_ONCE):
            some = packets[start : start + PUBLISHED_AT_ONCE]
            connection.sendall(b"".join(some))
            replies.read(REPLY_BYTES * len(some))


def bare_subscriber(port, packets):
    """Seconds for Eclipse Paho to receive and acknowledge the messages, and do nothing with them."""
    client, count = Client(CallbackAPIVersion.VERSION2), itertools.count(1)
    subscribed, done = threading.Event(), threading.Event()
    client.on_subscribe = lambda *_: subscribed.set()
    client.on_message = lambda *_: next(count) == len(packets) and done.set()
    client.connect("127.0.0.1", port)
    client.subscribe("tele/#", qos=1)
    client.loop_start()
    assert subscribed.wait(60)
    start = time.perf_counter()
    publish(port, packets)
    assert done.wait(600)
    seconds = time.perf_counter() - start
    client.disconnect()
    return seconds


def by_http(load, peer):
    with load.stack() as up:
        rate = DAYS * load.readings_per_day / load.send(up, range(DAYS, 0, -1))
    measured = f"{rate:,.0f} a second, or {rate / peer:.0f} times FastStream's"
    return Figure(f"HTTP to the report, {MACHINES} machines for {DAYS} days", measured, "40 times", rate >= 40 * peer)


def by_mqtt(load, peer):
    packets = plug_packets([each.listed.machine for each in load.machines])
    with tempfile.TemporaryDirectory() as folder, any_mqtt_broker(folder) as broker:
        bare = len(packets) / bare_subscriber(broker.port, packets)
        yield Figure("a bare subscriber on the same broker", f"{bare:,.0f} a second")
        with load.stack(mqtt_url=f"mqtt://127.0.0.1:{broker.port}") as up:
            start = time.perf_counter()
            publish(broker.port, packets)
            accepted = f'wearwise_readings_accepted_total{{route="mqtt"}} {len(packets)}.0'
            eventually(lambda: accepted in up.metrics("ingestion"), 600, 0.25)
            up.settle(600, pause=0.25)
            rate = len(packets) / (time.perf_counter() - start)
    measured = f"{rate:,.0f} a second, or {rate / peer:.1f} times FastStream's"
    yield Figure("MQTT to the report, one reading a message", measured, "3 times", rate >= 3 * peer)


def run():
    load = Load(MACHINES)
    with tempfile.TemporaryDirectory() as folder, embedded_redis(folder) as server:
        peer = PEER_READINGS / asyncio.run(one_a_message(server.url))
    yield Figure("FastStream, one reading a message", f"{peer:,.0f} a second")
    yield by_http(load, peer)
    yield from by_mqtt(load, peer)
