"""Where work orders are kept. Unlike the read models, they cannot be made again."""

from collections.abc import Callable, Collection, Iterable
from itertools import chain

from wearwise.bus.bus import Bus, script
from wearwise_reporting.orders.order import OrderStatus, WorkOrder, order_id_prefix
from wearwise_reporting.orders.site_orders import SiteOrders

# KEYS: each site's SiteOrders, the open orders, the closed ones, and their times of closing.
# ARGV: the site, the version that was read, the new SiteOrders, and then each order's id, JSON and time of closing.
_COMMIT = """
local stored = redis.call('HGET', KEYS[1], ARGV[1])
if (stored and cjson.decode(stored).version or 0) ~= tonumber(ARGV[2]) then return 0 end
redis.call('HSET', KEYS[1], ARGV[1], ARGV[3])
for i = 4, #ARGV, 3 do
  local id, order, closed = ARGV[i], ARGV[i + 1], ARGV[i + 2]
  if closed == '' then
    redis.call('HSET', KEYS[2], id, order)
    redis.call('HDEL', KEYS[3], id)
    redis.call('ZREM', KEYS[4], id)
  else
    redis.call('HDEL', KEYS[2], id)
    redis.call('HSET', KEYS[3], id, order)
    redis.call('ZADD', KEYS[4], closed, id)
  end
end
return 1
"""
_FIND = "return redis.call('HGET', KEYS[2], ARGV[1]) or redis.call('HGET', KEYS[3], ARGV[1])"
# ARGV: 1 to list the open orders, the most closed ones to list or -1, and how the ids start.
_LIST = """
local orders = {}
local function add(key, ids)
  for _, id in ipairs(ids) do
    if id:sub(1, #ARGV[3]) == ARGV[3] then orders[#orders + 1] = redis.call('HGET', key, id) end
  end
end
if ARGV[1] == '1' then add(KEYS[2], redis.call('HKEYS', KEYS[2])) end
add(KEYS[3], redis.call('ZRANGE', KEYS[4], '+inf', '-inf', 'BYSCORE', 'REV', 'LIMIT', 0, ARGV[2]))
return orders
"""
# ARGV: how the ids start, the status or '', and the first and the last place wanted, from 1.
_CLOSED_PAGE = """
local total, orders = 0, {}
for _, id in ipairs(redis.call('ZRANGE', KEYS[4], 0, -1, 'REV')) do
  if id:sub(1, #ARGV[1]) == ARGV[1]
    and (ARGV[2] == '' or redis.call('HGET', KEYS[3], id):match('"status":"(%a+)"') == ARGV[2]) then
    total = total + 1
    if total >= tonumber(ARGV[3]) and total <= tonumber(ARGV[4]) then
      orders[#orders + 1] = redis.call('HGET', KEYS[3], id)
    end
  end
end
return {total, orders}
"""
_NO_LIMIT = 2**53
"""The largest whole number that Lua holds exactly."""


class OrderStore:
    """The orders' keys in Redis: each site's SiteOrders, and the open and the closed orders by id."""

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._keys = [bus.key("orders", "reporting", name) for name in ("books", "open", "closed", "closing-times")]
        self._sites_key, _, self._closed_key, self._closing_times_key = self._keys

    async def of_site(self, site: str) -> SiteOrders:
        """Read a site's orders. A site that has had none gets an empty record."""
        if stored := await self._bus.redis.hget(self._sites_key, site):
            return SiteOrders.model_validate_json(stored)
        return SiteOrders(site=site)

    async def change(
        self,
        site: str,
        alter: Callable[[SiteOrders], None],
        needs: Callable[[SiteOrders], Iterable[str]] = lambda _: (),
    ) -> SiteOrders:
        """Alter the site's orders and store them: a compare-and-set, retried if another replica got in first.

        `needs` gives the ids of the closed orders that `alter` may reopen.
        """
        while True:
            site_orders = await self.of_site(site)
            site_orders.loaded = {order.id: order for order in await self._closed(set(needs(site_orders)))}
            alter(site_orders)
            site_orders.version += 1
            orders = (
                (order.id, order.model_dump_json(), order.closed.timestamp() if order.closed else "")
                for order in (*site_orders.newly_closed, *filter(None, [site_orders.order]))
            )
            head = (site, site_orders.version - 1, site_orders.model_dump_json())
            if await self._bus.call(script(_COMMIT, self._keys, chain(head, *orders))):
                return site_orders

    async def find(self, id_: str) -> WorkOrder | None:
        """Read an order by its id, open or closed."""
        if stored := await self._bus.call(script(_FIND, self._keys, [id_])):
            return WorkOrder.model_validate_json(stored)
        return None

    async def lately_closed(self, count: int) -> list[WorkOrder]:
        """Read the last `count` orders to close, the latest first, less those that the plan dropped untouched."""
        found: list[WorkOrder] = []
        start = 0
        while len(found) < count:
            ids = await self._bus.call(("ZRANGE", self._closing_times_key, start, start + count - 1, "REV"))
            if not ids:
                break
            found += [order for order in await self._closed(ids) if not order.is_untouched]
            start += count
        return found[:count]

    async def _closed(self, ids: Collection[str]) -> list[WorkOrder]:
        if not ids:
            return []
        stored = await self._bus.redis.hmget(self._closed_key, list(ids))
        return [WorkOrder.model_validate_json(each) for each in stored if each]

    async def page(
        self, status: OrderStatus | None, site: str | None, offset: int, limit: int | None
    ) -> tuple[list[WorkOrder], int]:
        """Read one page of what `orders` lists, with the count of all. Only that page's closed orders are fetched."""
        end = min(offset + (limit or _NO_LIMIT), _NO_LIMIT)
        open_orders = []
        if status in (None, "open"):
            open_orders = await self.orders("open", site=site)
        if status == "open":
            return open_orders[offset:end], len(open_orders)
        places = (min(offset, _NO_LIMIT) - len(open_orders) + 1, end - len(open_orders))
        arguments = (_id_prefix(site), status or "", *places)
        count, closed = await self._bus.call(script(_CLOSED_PAGE, self._keys, arguments))
        return [*open_orders[offset:end], *map(WorkOrder.model_validate_json, closed)], len(open_orders) + count

    async def orders(
        self, status: OrderStatus | None = None, *, site: str | None = None, closed_limit: int = -1
    ) -> list[WorkOrder]:
        """List open orders, the urgent and soonest first; then up to `closed_limit` closed ones, the latest first."""
        if status == "open":
            closed_limit = 0
        with_open = status in (None, "open")
        arguments = (int(with_open), closed_limit, _id_prefix(site))
        orders = map(WorkOrder.model_validate_json, await self._bus.call(script(_LIST, self._keys, arguments)))
        wanted = [order for order in orders if status in (None, order.status)]
        open_orders = sorted(
            (each for each in wanted if each.status == "open"), key=lambda o: (not o.urgent, o.due, o.site)
        )
        return open_orders + [order for order in wanted if order.status != "open"]


def _id_prefix(site: str | None) -> str:
    """Give what the ids of a site's orders start with. With None, it fits every id."""
    return "" if site is None else order_id_prefix(site)
