"""Orders a page at a time, and in a calendar."""

import asyncio
from datetime import UTC, datetime, timedelta
from itertools import product

from tests.servers import embedded_redis
from wearwise.bus.bus import connect
from wearwise.settings import Settings
from wearwise_reporting.orders.calendar_feed import calendar
from wearwise_reporting.orders.order import WorkOrder, order_id_prefix
from wearwise_reporting.orders.store import OrderStore

NOW = datetime(2026, 3, 2, 9, tzinfo=UTC)
SITES = ("North", 'a "status":"done" trap')


def order(site, number=0, status="open"):
    closed = None if status == "open" else NOW + timedelta(number)
    fields = {"due": NOW.date(), "urgent": False, "fee": 90, "jobs": [], "opened": NOW}
    return WorkOrder(id=f"{order_id_prefix(site)}{number}", site=site, status=status, closed=closed, **fields)


def test_every_page_is_its_slice_of_the_whole_list(tmp_path):
    def fill(held):
        held.order = order(held.site)
        held.newly_closed += [order(held.site, *each) for each in enumerate(("done", "cancelled", "done"), 1)]

    async def scenario(url):
        async with connect(Settings(redis_url=url)) as bus:
            store = OrderStore(bus)
            for site in SITES:
                await store.change(site, fill)
            assert len(await store.orders()) == 8
            for status, site in product((None, "open", "done", "cancelled"), (None, SITES[1])):
                whole = await store.orders(status, site=site)
                for offset, limit in product((0, 1, 3, 10**30), (None, 1, 3, 10**30)):
                    assert await store.page(status, site, offset, limit) == (whole[offset:][:limit], len(whole))

    with embedded_redis(tmp_path) as server:
        asyncio.run(scenario(server.url))


def test_names_and_currencies_stay_text_in_the_calendar():
    lines = calendar([order(r"Bay\North; 1,2")], "\x00\r\x1b$", NOW).split(b"\r\n")
    assert rb"LOCATION:Bay\\North\; 1\,2" in lines
    assert rb"SUMMARY:Bay\\North\; 1\,2\, 0 jobs\,    $0" in lines
    assert all(line.decode().isprintable() for line in lines)
