from datetime import date, timedelta

import numpy as np
import pytest

from tests.optimization.lifecycle.machines import NOW, health_of
from wearwise.catalog.costs import Costs
from wearwise.catalog.library import build_model, builtin_model
from wearwise.catalog.life_cycle import LifeCycle
from wearwise.errors import InputError
from wearwise.messages.energy import EnergyUse
from wearwise.schema import validate
from wearwise_optimization.lifecycle.advice import LifecycleOutlook, advise, outlook, problem_for, until
from wearwise_optimization.lifecycle.running_costs import PartState, failure_costs

WASHER = builtin_model("washer")
YEAR = 52 * WASHER.hours_per_week
JUST_RENEWED = {"age_basis": "renewed", "age_hours": 6}
BROKEN = {"broken_since": NOW}


def advice_for(hours, model=WASHER, costs=None, **fields):
    health = health_of(model, hours, **fields)
    return advise(outlook(problem_for(health, model, costs or Costs())), health, model)


def washer_with(**changes):
    return build_model({"name": "washer"} | changes, "model")


def due(advice):
    return [overhaul.name for overhaul in advice.overhauls if overhaul.due]


def test_a_washer_in_mid_life():
    advice = advice_for(5000)
    assert advice.summary.startswith("Keep it. Likely: overhaul in 20")
    costs = {"drum_rebuild": 430 + 350, "water_system_rebuild": 235 + 105}
    assert {overhaul.name: overhaul.cost for overhaul in advice.overhauls} == costs
    saving, cost = (sum(getattr(overhaul, field) for overhaul in advice.overhauls) for field in ("saving", "cost"))
    assert saving == pytest.approx(0.8 * advice.gain.money - 0.2 * cost, abs=0.02)
    assert (advice.status, advice.gap, advice.retire > advice.retire_without_overhaul) == ("optimal", 0, True)
    assert (advice.wear[0].date, advice.wear[-1].date) == (date(2026, 3, 1), advice.retire)


@pytest.mark.parametrize("name", ["washer", "dryer", "dishwasher"])
@pytest.mark.parametrize(("hours", "weekly"), [(0, 20), (11_000, 20), (1e15, 20), (3000, 0), (3000, 168), (-5, 1e9)])
def test_any_machine_gets_a_proven_plan_and_each_trade_off_wins_at_its_aim(name, hours, weekly):
    model = builtin_model(name)
    advice = advice_for(hours, model, hours_per_week=weekly)
    gains = {each.priority: each.gain for each in advice.trade_offs}
    assert model.life_cycle.parts <= {part.name for part in model.parts}
    assert (advice.status, advice.gain.money >= 0) == ("optimal", True)
    levels = [level for point in advice.wear for level in point.wear.values()]
    assert 0 <= min(levels) <= max(levels) <= 1
    for priority, field in (("cost", "money"), ("environment", "co2_kg"), ("lifespan", "years")):
        assert getattr(gains[priority], field) == max(getattr(gain, field) for gain in gains.values())


@pytest.mark.parametrize("years", [2, 6, 9, 12, 15, 25, 80])
def test_assumed_ageing_never_overhauls_or_scraps_a_working_machine_within_the_year(years):
    advice = advice_for(years * YEAR)
    assert advice.summary.startswith("Keep it.")
    assert min([advice.retire, *(overhaul.date for overhaul in advice.overhauls)]) >= date(2027, 3, 1)


def test_an_overhaul_is_due_where_the_fleet_has_shown_short_lives_unless_its_parts_are_new():
    assert "drum_rebuild" in due(advice_for(8000, life_factor=0.5))
    for state in (JUST_RENEWED, BROKEN):
        assert "drum_rebuild" not in due(advice_for(8000, life_factor=0.5, parts={"belt": state}))


def test_renewed_parts_take_wear_off_their_assemblies():
    def wear(*renewed):
        return advice_for(8000, parts=dict.fromkeys(renewed, JUST_RENEWED)).wear[0].wear

    old, belt, drum = wear(), wear("bearings"), wear("bearings", "belt", "door_seal")
    assert old["drum"] > belt["drum"] > drum["drum"] == pytest.approx(0.25 * old["drum"], abs=0.02)
    assert (drum["water_system"], drum["cabinet"]) == (old["water_system"], old["cabinet"])


def test_an_overhaul_done_lowers_wear_once_and_weakens_the_next():
    its_parts = {name: JUST_RENEWED | {"age_hours": 200} for name in ("bearings", "belt", "door_seal")}
    health = health_of(WASHER, 10_000, parts=its_parts, overhauls={"drum_rebuild": [9800], "gone": [5]})
    problem = problem_for(health, WASHER, Costs())
    assert problem.assemblies[0].worn_hours == pytest.approx(10_000 - 0.75 * 12_000, abs=150)
    operation = problem.overhauls[0].operation
    assert (operation.regeneration, operation.max_uses) == ({"drum": pytest.approx(0.45)}, 1)


def test_it_says_when_the_choice_depends_on_the_lives():
    new, old = advice_for(0), advice_for(11 * YEAR)
    assert (new.depends_on_lives, old.depends_on_lives) == (False, True)
    short, middle, long = old.scenarios
    assert short.retire < middle.retire < long.retire
    assert old.value_of_knowing > 0 <= min(short.regret, middle.regret, long.regret)


def test_the_verdict_tips_at_the_tipping_price():
    def breakdown(price):
        model = washer_with(parts={"door_lock": {"price": price, "labour_hours": 0, "scale_hours": 1e8}})
        return advice_for(14 * YEAR, model, parts={"door_lock": BROKEN})

    tipping_price = breakdown(60).tipping_price
    assert 100 < tipping_price < WASHER.price / 2 < advice_for(YEAR).tipping_price < WASHER.price
    below, above, far_above = (breakdown(tipping_price * share) for share in (0.98, 1.02, 9))
    assert [each.repair_or_replace.verdict for each in (below, above, far_above)] == ["repair", "close", "replace"]
    assert (far_above.summary, far_above.retire) == ("Replace it rather than repair it.", date(2026, 3, 1))
    assert advice_for(14 * YEAR).repair_or_replace is None


def test_measured_energy_counts_at_the_fleets_price():
    steady = EnergyUse(kwh_per_cycle=2, cycles_per_hour=1.5, years=2, yearly_change_kwh=0, yearly_change_error_kwh=0.02)
    rising = steady.model_copy(update={"yearly_change_kwh": 0.3})
    unmeasured = advice_for(8000)
    assert advice_for(8000, energy=steady).tipping_price == unmeasured.tipping_price
    assert advice_for(8000, energy=steady).energy_cost_per_year == pytest.approx(2 * 1.5 * YEAR * 0.25, rel=0.01)
    assert advice_for(8000, energy=rising).retire < unmeasured.retire
    assert advice_for(8000, energy=rising, costs=Costs(energy_price_per_kwh=0)).retire == unmeasured.retire
    frugal = washer_with(life_cycle={"new_kwh_per_cycle": 0.5})
    assert advice_for(8000, frugal, energy=steady).summary.startswith("At the end of its economic life")


def test_failure_costs_take_the_learned_lives():
    assert advice_for(20_000, life_factor=0.5).failure_cost_per_year == pytest.approx(
        2 * advice_for(20_000).failure_cost_per_year, rel=0.1
    )


@pytest.mark.parametrize("age", [0, 900, None])
def test_expected_failures_are_those_of_a_simulation(age):
    random, scale = np.random.default_rng(0), 1000 / 0.8930
    lives = scale * random.weibull(3, (40_000, 12))
    if age:
        lives = lives[lives[:, 0] > age]
    start = 1500 if age is None else age
    failures = lives.cumsum(axis=1) - start
    ahead = np.arange(0, 3001, 100.0)
    part = PartState(failure_cost=1, shape=3, mean_lives=(1000, 1000, 1000), age_hours=age)
    simulated = [((failures > 0) & (failures <= hours)).sum(axis=1).mean() for hours in ahead]
    assert failure_costs([part], 1500, ahead)[1] == pytest.approx(simulated, abs=0.03)


def test_an_idle_machine_outlasts_the_plan_and_a_retired_date_ends_it():
    assert advice_for(3000, hours_per_week=0).summary == "Keep it. Likely: no overhaul, last beyond 2056."
    health = health_of(WASHER, 5000)
    advice = advise(outlook(until(problem_for(health, WASHER, Costs()), health, date(2026, 10, 5))), health, WASHER)
    assert (advice.retire, advice.overhauls) == (date(2026, 9, 1), [])


def test_like_machines_share_a_problem_and_small_changes_leave_it_alone():
    one = health_of(WASHER, 5150)
    other = health_of(WASHER, 5170, machine="m-2", hours_per_week=22.4, as_of=NOW + timedelta(400))
    assert problem_for(one, WASHER, Costs()).assemblies == problem_for(other, WASHER, Costs()).assemblies
    assert problem_for(one, WASHER, Costs()) == problem_for(other.model_copy(update={"as_of": NOW}), WASHER, Costs())


def test_idle_days_move_no_date():
    assert len({advice_for(6000, as_of=NOW + timedelta(days), last_reading=NOW).retire for days in (0, 30, 80)}) == 1


def test_shorter_learned_lives_bring_the_overhaul_forward():
    assert advice_for(3000, life_factor=0.7).overhauls[0].date < advice_for(3000).overhauls[0].date


def test_a_price_on_carbon_keeps_an_old_machine_longer():
    thirsty = {
        "model": washer_with(life_cycle={"new_kwh_per_cycle": 0.5}),
        "energy": EnergyUse(kwh_per_cycle=2, cycles_per_hour=1.5, years=0),
    }
    assert advice_for(8000, **thirsty).retire_now
    assert not advice_for(8000, costs=Costs(carbon_price_per_kg=50), **thirsty).retire_now


def test_a_model_needs_only_a_name_a_price_and_parts():
    model = build_model({"name": "ironer", "price": 9000, "parts": [{"name": "ribbon", "price": 40}]}, "model")
    assert advice_for(5000, model).summary == "Keep it. Likely: no overhaul, retire in 2035."


def test_a_model_with_too_many_schedules_says_that_its_plan_is_unproven():
    overhauls = [{"name": f"o{n}", "labour_hours": n, "regeneration": {"drum": 0.2}, "max_uses": 20} for n in range(6)]
    advice = advice_for(9000, washer_with(life_cycle={"overhauls": overhauls}))
    assert (advice.status, advice.gap > 0, advice.gain.money > 0) == ("feasible", True, True)


def test_an_outlook_survives_the_cache():
    found = outlook(problem_for(health_of(WASHER, 5000), WASHER, Costs()))
    assert LifecycleOutlook.model_validate_json(found.model_dump_json()) == found


def test_an_overhaul_of_an_unknown_assembly_is_refused():
    with pytest.raises(InputError, match='assembly "drum" is unknown'):
        validate(LifeCycle, {"overhauls": [{"name": "x", "labour_hours": 1, "regeneration": {"drum": 1}}]}, "model")
