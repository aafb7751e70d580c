import asyncio

from tests.servers import embedded_redis
from wearwise.bus.bus import connect
from wearwise.fleet.machine import Site
from wearwise.settings import Settings
from wearwise_optimization import store
from wearwise_optimization.code_version import source_digest


def test_a_solution_is_used_again_only_by_the_code_that_found_it(tmp_path, monkeypatch):
    source = tmp_path / "package/deep/solve.py"
    source.parent.mkdir(parents=True)
    monkeypatch.setattr(store, "code_version", lambda: source_digest([tmp_path / "package"]))
    solved = []

    async def solve():
        solved.append(source.read_text())
        return Site(call_out_fee=2)

    async def scenario(url):
        async with connect(Settings(redis_url=url)) as bus:
            for code in ("gap = 1", "gap = 1", "gap = 2"):
                source.write_text(code)
                await store.Store(bus).solution(Site(call_out_fee=1), Site, solve)

    with embedded_redis(tmp_path) as server:
        asyncio.run(scenario(server.url))
    assert solved == ["gap = 1", "gap = 2"]
