import json

import pytest

from tests.conftest import ROOT
from tests.optimization.lifecycle.oracle import brute_force, small_problem
from wearwise.errors import InputError
from wearwise.files.documents import load
from wearwise_optimization.lifecycle import milp, search
from wearwise_optimization.lifecycle.generator import generate
from wearwise_optimization.lifecycle.pareto import trade_offs
from wearwise_optimization.lifecycle.priorities import lifespan_bound, ranges, weights_of
from wearwise_optimization.lifecycle.problem import LifecycleProblem, Weights
from wearwise_optimization.lifecycle.replay import replay
from wearwise_optimization.lifecycle.solve import solve

CASES = ROOT / "tests" / "cases"
EXPECTED = json.loads((CASES / "lifecycle.expected.json").read_text())


def case(name):
    return load(CASES / "lifecycle" / f"{name}.json", LifecycleProblem)


def one_part(periods, operations=(), **part):
    return LifecycleProblem(
        periods=periods, revenue=10, weights={"cost": 1}, components=[{"name": "pump", **part}], operations=operations
    )


@pytest.mark.parametrize("name", sorted(path.stem for path in (CASES / "lifecycle").iterdir()))
def test_reference_cases(name):
    problem = case(name)
    plan = solve(problem, time_limit=600)
    assert (plan.status, plan.method, plan.bound) == ("optimal", "search", plan.objective)
    assert plan.objective == pytest.approx(
        EXPECTED[name]["objective"], rel=2e-10, abs=1e-4 if "rules" in name else 0.01
    )
    assert replay(problem, plan.schedule, plan.retired_at).score(problem.weights) == plan.objective


@pytest.mark.parametrize("seed", range(28))
def test_brute_force_the_milp_and_the_search_agree(seed):
    problem = small_problem(seed, periods=5)
    best = brute_force(problem)
    for method in ("search", "milp"):
        plan = solve(problem, method)
        assert (plan.status, plan.objective) == ("optimal", pytest.approx(best, abs=1e-6)), method
    quick = solve(problem, "heuristic")
    assert quick.bound - 1e-6 <= best <= quick.objective + 1e-6


@pytest.mark.parametrize("seed", range(100, 115))
def test_the_default_is_exact_when_wear_pays_or_slows(seed):
    problem = small_problem(seed, periods=5, wear_may_pay=True)
    plan = solve(problem)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(brute_force(problem), abs=1e-6))


@pytest.mark.parametrize("seed", range(200, 220))
def test_the_search_stays_exact_from_the_narrowest_start_and_with_room_for_one_label(seed, monkeypatch):
    monkeypatch.setattr(search, "_FIRST_WIDTH", 1)
    monkeypatch.setattr(search, "_FIRST_STAGES", 1)
    monkeypatch.setattr(search, "MAX_LABEL_CELLS", 1 if seed % 2 else 10**6)
    problem = small_problem(seed, periods=5)
    plan = solve(problem, "search")
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(brute_force(problem), abs=1e-6))


@pytest.mark.parametrize(("limit", "value"), [("MAX_STAGES", 20), ("MAX_TABLE_CELLS", 30_000)])
def test_out_of_memory_the_search_gives_a_true_bound_and_no_proof(limit, value, monkeypatch):
    monkeypatch.setattr(search, limit, value)
    plan = solve(case("t120-g5-decay-cost-1"), "search")
    assert plan.status == "feasible"
    assert plan.bound < EXPECTED["t120-g5-decay-cost-1"]["objective"] <= plan.objective + 0.01


def test_out_of_memory_the_default_turns_to_the_milp(monkeypatch):
    monkeypatch.setattr(search, "MAX_STAGES", 1)
    plan = solve(case("rules-3"))
    assert (plan.method, plan.status) == ("milp", "optimal")
    assert plan.objective == pytest.approx(EXPECTED["rules-3"]["objective"], abs=1e-4)


@pytest.mark.parametrize("method", ["auto", "search", "milp"])
def test_out_of_time_there_is_still_a_plan_and_a_true_bound(method):
    plan = solve(case("t120-g5-decay-cost-1"), method, time_limit=0)
    assert (plan.status, plan.gap > 0, plan.lifespan > 100) == ("feasible", True, True)
    assert plan.bound < EXPECTED["t120-g5-decay-cost-1"]["objective"] < plan.objective


def test_a_milp_too_large_to_build_leaves_the_warm_start(monkeypatch):
    monkeypatch.setattr(milp, "MAX_TERMS", 10)
    plan = solve(case("rules-3"), "milp")
    assert (plan.method, plan.status) == ("heuristic", "feasible")


@pytest.mark.parametrize("seed", range(4))
def test_weaker_bounds_prove_the_same_optimum_among_five_components(seed, monkeypatch):
    problem = generate(seed, periods=24, priority="balanced")
    monkeypatch.setattr(search, "_FIRST_WIDTH", 1024)
    pooled = solve(problem, "search")
    monkeypatch.setattr(search, "_MOST_POOLS", 1)
    monkeypatch.setattr(search, "_MOST_COLUMNS", 2)
    plain = solve(problem, "search")
    assert (pooled.status, plain.status) == ("optimal", "optimal")
    assert pooled.objective == pytest.approx(plain.objective, rel=1e-11)


def test_two_ways_into_one_stage_both_count_towards_its_least_wear():
    problem = small_problem(1772, periods=7)
    assert solve(problem, "search").objective == pytest.approx(brute_force(problem))


def test_the_search_refuses_a_problem_in_which_wear_pays():
    with pytest.raises(InputError, match='"pump" scores better worn than new'):
        solve(one_part(5, degradation=0.1, salvage_worn=5), "search")


@pytest.mark.parametrize("method", ["search", "milp", "heuristic"])
@pytest.mark.parametrize(("degradation", "lifespan"), [(0.1, 10), (0.100000002, 9), (0, 12), (1, 1)])
def test_wear_may_reach_one_and_no_more(method, degradation, lifespan):
    dear = {"name": "overhaul", "cost": 500, "regeneration": {"pump": 0.5}}
    plan = solve(one_part(12, [dear], degradation=degradation), method)
    assert (plan.status == "optimal", plan.lifespan) == (method != "heuristic", lifespan)


def test_the_heuristic_repairs_when_it_must_shifts_left_and_drops_what_does_not_pay():
    overhaul = {"name": "overhaul", "cost": 35, "regeneration": {"pump": 0.5}, "decay": {"pump": 0.25}}
    plan = solve(one_part(30, [overhaul], degradation=0.125), "heuristic")
    assert ([start.period for start in plan.schedule], plan.retired_at, plan.status) == ([4], 13, "feasible")


def test_the_lifespan_bound_counts_all_regeneration():
    overhaul = {"name": "overhaul", "regeneration": {"pump": 0.5}, "decay": {"pump": 0.2}}
    problem = one_part(40, [overhaul], wear=0.2, degradation=0.1)
    assert lifespan_bound(problem) == solve(problem).lifespan == 17


def test_priorities_give_each_objective_the_same_range_before_emphasis():
    problem = generate(3, priority="environment")
    weights, spans = weights_of(problem), ranges(problem)
    scaled = [getattr(weights, name) * spans[name] / spans["cost"] for name in Weights.model_fields]
    assert scaled == pytest.approx([100, 100, 1, 100])


def test_a_seed_is_the_same_machine_at_any_number_of_periods():
    assert generate(7) == generate(7) != generate(8)
    coarse, fine = generate(7, periods=30), generate(7, periods=360)
    assert coarse.operations == fine.operations
    assert coarse.components[0].degradation == pytest.approx(12 * fine.components[0].degradation, rel=1e-3)


def test_each_trade_off_is_the_best_of_them_at_its_own_weights():
    front = trade_offs(generate(2, periods=30, components=2)).pareto
    assert len(front) >= 4
    assert front[0].lifespan > front[-1].lifespan == 0
    for plan in front:
        assert plan.objective == pytest.approx(min(other.score(plan.weights) for other in front))
