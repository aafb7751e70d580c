"""Uploads over plain HTTP, as a browser with no JavaScript makes them."""

import html
import json
import time

import redis

from tests.servers import free_port
from tests.stacks import days_ago


def post(stack, address, files=None, **fields):
    """The status and the text of the page that the form leads to."""
    response = stack.http.post(f"{stack.reporting}{address}", data=fields, files=files, follow_redirects=True)
    return response.status_code, html.unescape(response.text)


def listed(stack, site):
    machines = stack.http.get(f"{stack.ingestion}/v1/fleet").json()["machines"]
    return {each["machine"]: each for each in machines if each["site"] == site}


def test_an_upload_finds_its_replica_of_ingestion_among_others(stack):
    [other] = [each["metrics"] for each in stack.get("status")["services"] if each["name"] == "reliability"]
    dead = json.dumps({"name": "ingestion", "metrics": f"http://127.0.0.1:{free_port()}/metrics"})
    holds_none = json.dumps({"name": "ingestion", "metrics": other})
    fleet = f"Machine;Site;Model;Installed\nfm-3;Café;washer;{days_ago(60):%d.%m.%Y}\n".encode("cp1252")
    with redis.Redis.from_url(stack.redis_url) as client:
        client.zadd("wearwise:{store}:services", {dead: time.time()})
        status, text = post(stack, "/import", {"file": ("a.csv", fleet)}, holds="fleet")
        assert status == 200 and "Read 1 machine" in text and list(listed(stack, "Café")) == ["fm-3"]

        counts = {"file": ("b.csv", b"date,machine,turns\n01/02/2025,fm-3,5\n")}
        held = stack.http.post(f"{stack.reporting}/import", files=counts).headers["location"]
        client.zadd("wearwise:{store}:services", {holds_none: time.time()})
        page = stack.http.get(f"{stack.reporting}{held}").text
        client.zrem("wearwise:{store}:services", dead, holds_none)
    assert "Say which with “Dates”" in page
    assert "Import 1 count" in post(stack, held, dates="day")[1]
    assert "Nothing was imported" in post(stack, held, action="discard")[1]
    assert post(stack, held, action="import")[0] == 404
