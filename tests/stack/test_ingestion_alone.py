"""Ingestion with nothing behind it: pushing back, and its connections to Redis and the MQTT broker."""

import ssl
import subprocess
from datetime import timedelta

import pytest
import redis
from faststream.redis.parser import BinaryMessageFormatV1

from tests.servers import certificate, embedded_redis, eventually, free_port, mosquitto, program
from tests.stacks import Api, days_ago, publish_mqtt, readings, service
from wearwise.messages.readings import ReadingsReceived


@pytest.fixture
def fleet(tmp_path):
    path = tmp_path / "fleet.csv"
    path.write_text("machine,site,model,installed,device\nw-1,Shop,washer,2024-01-01,plug\n")
    return path


def held_watts(client):
    entries = (entry for stream in client.keys("wearwise:*:readings") for entry in client.xrange(stream))
    bodies = (BinaryMessageFormatV1.parse(fields[b"__data__"])[0] for _, fields in entries)
    return [watts for body in bodies for watts in ReadingsReceived.model_validate_json(body).power_w]


def test_a_long_backlog_and_a_full_redis_are_refused_and_nothing_accepted_is_dropped(fleet, tmp_path):
    with (
        embedded_redis(tmp_path) as store,
        service("ingestion", tmp_path, redis_url=store.url, fleet=fleet, max_backlog_mb=0.1) as ingestion,
        redis.Redis(port=store.port) as client,
    ):
        http, accepted = Api(ingestion.url, None).http, []
        body = [each | {"time": each["time"].isoformat()} for each in readings("w-1", days_ago(1), 8)]

        def answers(status):
            reply = http.post(f"{ingestion.url}/v1/readings", json=body)
            accepted.extend(body if reply.status_code == 202 else [])
            return reply.status_code == status and (status == 202 or reply.headers["Retry-After"])

        eventually(lambda: answers(429))
        client.config_set("maxmemory", "1mb")
        eventually(lambda: answers(503))
        client.config_set("maxmemory", 0)
        assert held_watts(client) == [each["power_w"] for each in accepted]
        for stream in client.keys("wearwise:*:readings"):
            client.xtrim(stream, 0, approximate=False)
        eventually(lambda: answers(202))


def test_mqtt_loses_nothing_over_tls_while_either_side_is_away(fleet, tmp_path):
    """Redis is reached by TLS and a password too. The embedded server has no TLS, so it is the system's."""
    (certfile, keyfile), passwords, tls_port = certificate(tmp_path), tmp_path / "passwords", free_port()
    subprocess.run([program("mosquitto_passwd"), "-c", "-b", passwords, "shop", "p@ss word"], check=True)
    security = (f"certfile {certfile}", f"keyfile {keyfile}", f"password_file {passwords}")
    tls = ("--tls-port", tls_port, "--tls-cert-file", certfile, "--tls-key-file", keyfile, "--tls-auth-clients", "no")
    with (
        embedded_redis(tmp_path, *tls, "--requirepass", "hush", binary=program("redis-server")) as store,
        mosquitto(tmp_path, *security) as broker,
        redis.Redis(port=store.port, password="hush") as client,
    ):
        settings = {
            "redis_url": f"rediss://127.0.0.1:{tls_port}?ssl_ca_certs={certfile}",
            "redis_password": "hush",
            "mqtt_url": f"mqtts://shop@127.0.0.1:{broker.port}",
            "mqtt_password": "p@ss word",
            "mqtt_ca_file": certfile,
        }
        sign_in = {"username": "shop", "password": "p@ss word", "tls": ssl.create_default_context(cafile=certfile)}

        def publish(watts):
            payload = {"power": watts, "last_seen": days_ago(1) + timedelta(minutes=watts)}
            publish_mqtt(broker.port, [("zigbee2mqtt/plug", payload)], **sign_in)

        def connections():
            return ingestion.log.read_text().count("connected to the MQTT broker")

        publish_mqtt(broker.port, [("shellies/plug/relay/0/power", "999")], retain=True, **sign_in)
        with service("ingestion", tmp_path, fleet=fleet, **settings) as ingestion:
            eventually(connections)
            publish(1)
            eventually(lambda: held_watts(client) == [1])

            client.config_set("maxmemory", "1mb")
            publish(2)  # It is received, cannot be stored, and so is not acknowledged.
            eventually(lambda: Api(None, None).http.post(f"{ingestion.url}/v1/readings", json=[]).status_code == 503)
            ingestion.kill()
            client.config_set("maxmemory", 0)
            publish(3)
            ingestion.start()
            eventually(lambda: set(held_watts(client)) == {1, 2, 3})

            broker.kill()
            broker.start()
            eventually(lambda: connections() == 3)
            publish(4)
            eventually(lambda: set(held_watts(client)) == {1, 2, 3, 4})
        assert "hush" not in ingestion.log.read_text()
        assert "p@ss" not in ingestion.log.read_text()
