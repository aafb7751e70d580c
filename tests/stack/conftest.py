import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import sync_playwright

from tests.servers import any_mqtt_broker, eventually, program
from tests.stack.browsing import PHONE, open_page
from tests.stacks import Up


class Receiver(BaseHTTPRequestHandler):
    """A webhook that fails the first call about each order."""

    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        again = any(call["work_order"]["id"] == body["work_order"]["id"] for call in self.server.calls)
        self.server.calls.append(body)
        self.send_response(204 if again else 500)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture(scope="package")
def stack(tmp_path_factory):
    """One stack for many tests. Each adds machines of its own, on a site of its own.

    It learns nothing from failures, so that one test's breakdowns do not move another's plan.
    """
    folder = tmp_path_factory.mktemp("stack")
    fleet = folder / "fleet.csv"
    fleet.write_text("machine,site,model,installed,hours\nfirst,Home,washer,2024-01-01,100\n")
    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as webhook, any_mqtt_broker(folder) as broker:
        webhook.calls = []
        threading.Thread(target=webhook.serve_forever, daemon=True).start()
        settings = {
            "mqtt_url": f"mqtt://127.0.0.1:{broker.port}",
            "webhook_url": f"http://127.0.0.1:{webhook.server_port}/hook",
        }
        with Up(folder, fleet, **settings) as up:
            up.webhook_calls, up.mqtt_port = webhook.calls, broker.port
            eventually(lambda: "wearwise_mqtt_connected 1.0" in up.metrics("ingestion"))
            up.learn_from("2099-01-01")
            yield up
            assert up.undeclared_keys() == [], "Declare each in its service's keys.py."
        webhook.shutdown()


@pytest.fixture(scope="module")
def browser():
    """The system's Chromium. While it is open, Playwright's event loop is running, and `asyncio.run` cannot be used."""
    path = program("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def page(browser, stack):
    """A phone's, on the shared stack."""
    with open_page(browser, stack.reporting, PHONE) as page:
        yield page
