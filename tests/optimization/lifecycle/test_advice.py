import subprocess
import sys
from datetime import date, timedelta

import pytest

from tests.optimization.lifecycle.machines import NOW, health_of
from wearwise.catalog.costs import Costs
from wearwise.catalog.library import BUILTIN, builtin_model
from wearwise.catalog.life_cycle import LifeCycle
from wearwise.errors import InputError
from wearwise.schema import validate
from wearwise_optimization.lifecycle.advice import LifecycleOutlook, advise, outlook, problem_for

WASHER = builtin_model("washer")


def advice_for(hours, model=WASHER, costs=None, **fields):
    health = health_of(model, hours, **fields)
    return advise(outlook(problem_for(health, model, costs or Costs())), health, model)


def in_use(days):
    """A washer that has run steadily since it had 6,000 hours."""
    now = NOW + timedelta(days)
    return {"hours": 6000 + days * WASHER.hours_per_week / 7, "as_of": now, "last_reading": now}


def test_a_washer_in_mid_life():
    advice = advice_for(5000)
    assert advice.summary == "Overhaul in winter 2028/29 and in autumn 2029, retire in 2040."
    first = advice.overhauls[0]
    assert (first.name, first.date, first.labour_hours) == ("water_system_rebuild", date(2028, 12, 1), 1.5)
    assert (first.parts, first.price, first.cost) == (["drain_pump", "inlet_valve", "heater"], 235, 235 + 105 + 90)
    assert (advice.status, advice.gap, advice.gain.money > 0) == ("optimal", 0, True)
    assert advice.gain.years == pytest.approx((advice.retire - advice.retire_without_overhaul).days / 365.25, abs=0.01)
    assert (advice.wear[0].date, advice.wear[-1].date) == (date(2026, 3, 1), advice.retire)


@pytest.mark.parametrize("name", BUILTIN)
@pytest.mark.parametrize(("hours", "weekly"), [(0, 20), (11_000, 20), (1e15, 20), (3000, 0), (3000, 168), (-5, 1e9)])
def test_any_machine_gets_a_proven_plan_and_each_trade_off_wins_at_its_aim(name, hours, weekly):
    model = builtin_model(name)
    advice = advice_for(hours, model, hours_per_week=weekly)
    gains = {each.priority: each.gain for each in advice.trade_offs}
    assert model.life_cycle.parts <= {part.name for part in model.parts}
    assert (advice.status, advice.gain.money >= 0) == ("optimal", True)
    assert all(0 <= level <= 1 for point in advice.wear for level in point.wear.values())
    for priority, field in (("cost", "money"), ("environment", "co2_kg"), ("lifespan", "years")):
        assert getattr(gains[priority], field) == max(getattr(gain, field) for gain in gains.values())


def test_the_ends_of_life():
    assert advice_for(90_000).summary == "At the end of its economic life: plan its replacement now."
    assert advice_for(3000, hours_per_week=0).summary == "No overhaul; keep it beyond 2056."


def test_like_machines_share_a_problem_and_small_changes_leave_it_alone():
    one = health_of(WASHER, 5150)
    other = health_of(WASHER, 5170, life_factor=1.02, machine="m-2", hours_per_week=22.4, as_of=NOW + timedelta(400))
    assert problem_for(one, WASHER, Costs()) == problem_for(other, WASHER, Costs())


def test_dates_hold_while_the_machine_runs_so_an_overhaul_comes_due():
    plans = [advice_for(**in_use(days)) for days in range(0, 700, 47)]
    assert len({(plan.overhauls[0].date, plan.retire) for plan in plans}) == 1
    assert plans[-1].summary.startswith("Overhaul now")


def test_idle_days_move_no_date():
    assert len({advice_for(6000, as_of=NOW + timedelta(days), last_reading=NOW).retire for days in (0, 30, 80)}) == 1


def test_an_overhaul_done_lowers_wear_and_weakens_the_next():
    problem = problem_for(health_of(WASHER, 10_000, overhauls={"drum_rebuild": [9800], "gone": [5]}), WASHER, Costs())
    assert problem.components[0].wear == pytest.approx(10_000 / 12_000 - 0.75, abs=0.02)
    assert (problem.operations[0].regeneration, problem.operations[0].max_uses) == ({"drum": pytest.approx(0.45)}, 1)


def test_shorter_learned_lives_bring_the_overhaul_forward():
    assert advice_for(3000, life_factor=0.7).overhauls[0].date < advice_for(3000).overhauls[0].date


def test_a_price_on_carbon_keeps_an_old_machine_longer():
    assert advice_for(19_000, costs=Costs(carbon_price_per_kg=50)).retire > advice_for(19_000).retire


def test_a_model_with_no_overhauls_is_only_retired():
    model = WASHER.model_copy(update={"life_cycle": LifeCycle()})
    assert advice_for(5000, model).summary == "No overhaul; retire in 2034."


def test_an_outlook_survives_the_cache():
    found = outlook(problem_for(health_of(WASHER, 5000), WASHER, Costs()))
    assert LifecycleOutlook.model_validate_json(found.model_dump_json()) == found


def test_an_overhaul_of_an_unknown_assembly_is_refused():
    with pytest.raises(InputError, match='assembly "drum" is unknown'):
        validate(LifeCycle, {"overhauls": [{"name": "x", "labour_hours": 1, "regeneration": {"drum": 1}}]}, "model")


def test_advice_does_not_load_or_tools():
    code = "import sys, wearwise_optimization.lifecycle.advice; sys.exit('ortools' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
