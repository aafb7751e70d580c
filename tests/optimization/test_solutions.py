from wearwise.fleet.machine import Site
from wearwise_optimization import store
from wearwise_optimization.code_version import source_digest


def test_a_solution_is_used_again_only_by_the_code_that_found_it(on_bus, tmp_path, monkeypatch):
    source = tmp_path / "package/deep/solve.py"
    source.parent.mkdir(parents=True)
    monkeypatch.setattr(store, "code_version", lambda: source_digest([tmp_path / "package"]))
    solved = []

    async def solve():
        solved.append(source.read_text())
        return Site(call_out_fee=2)

    async def scenario(bus):
        for code in ("gap = 1", "gap = 1", "gap = 2"):
            source.write_text(code)
            await store.Store(bus).solution(Site(call_out_fee=1), Site, solve)

    on_bus(scenario)
    assert solved == ["gap = 1", "gap = 2"]
