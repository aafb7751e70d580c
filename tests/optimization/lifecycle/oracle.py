"""Small random problems that use every rule, and their optima by a brute force that shares no code with the planner."""

import itertools
import random

from wearwise_optimization.lifecycle.problem import LifecycleProblem


def small_problem(seed, periods=6, wear_may_pay=False):
    draw = random.Random(seed)

    def amount(low, high, nil=0.15):
        return 0 if draw.random() < nil else round(draw.uniform(low, high), 2)

    def component(name):
        pairs = {kind: sorted([amount(0, 60), amount(0, 60)]) for kind in ("resources", "waste", "salvage")}
        pairs["salvage"].reverse()
        for pair in pairs.values() if wear_may_pay else ():
            draw.shuffle(pair)
        ends = {f"{kind}_{end}": pair[i] for kind, pair in pairs.items() for i, end in enumerate(("new", "worn"))}
        slope = amount(-0.3 if wear_may_pay else 0, 0.3, nil=0.5)
        speed = amount(1, 3, nil=0.05) / periods
        return {"name": name, "wear": amount(0, 0.9), "degradation": speed, "degradation_slope": slope, **ends}

    names = ["pump", "heater", "drum"][: draw.randint(1, 3)]
    operations = [
        {
            "name": name,
            "duration": draw.choice([0, 0, 1, 1, 2, 3]),
            **{kind: amount(0, 30) for kind in ("cost", "resources", "waste")},
            "regeneration": {part: amount(0.1, 0.9) for part in names},
            "decay": {part: amount(0.05, 0.4, nil=0.4) for part in names},
            "max_uses": draw.choice([None, None, 1, 2]),
        }
        for name in ["descale", "overhaul", "rebuild"][: draw.randint(2, 3)]
    ]
    weights = {"resources": amount(0, 1), "waste": amount(0, 2), "cost": 1, "lifespan": amount(0, 30)}
    return LifecycleProblem(
        periods=periods,
        revenue=amount(50, 200, nil=0.03),
        max_parallel=draw.choice([0, 1, 1, 1, 2, 2, 2, 3]),
        weights=weights,
        components=[component(name) for name in names],
        operations=operations,
    )


def brute_force(problem):
    """The least objective over every schedule, remembering only states that are exactly the same."""
    w, parts, operations = problem.weights, problem.components, problem.operations

    def at(wear, kind):
        ends = [(getattr(part, f"{kind}_new"), getattr(part, f"{kind}_worn")) for part in parts]
        return sum(new * (1 - level) + worn * level for (new, worn), level in zip(ends, wear, strict=True))

    def steps(wear, uses, running):
        ready = [i for i, each in enumerate(operations) if not running[i] and uses[i] != each.max_uses]
        for started in itertools.chain(*(itertools.combinations(ready, n) for n in range(len(ready) + 1))):
            busy = [operations[i].duration if i in started else left for i, left in enumerate(running)]
            producing = not any(busy)
            after = []
            for part, level in zip(parts, wear, strict=True):
                level += producing * (part.degradation + part.degradation_slope * level)
                for i in started:
                    first, decay = operations[i].regeneration[part.name], operations[i].decay[part.name]
                    level -= max(0, first - uses[i] * decay)
                after.append(round(max(0, level), 12))
            if max(after) <= 1 + 1e-9 and sum(map(bool, busy)) <= problem.max_parallel:
                price = producing * (w.resources * at(wear, "resources") - w.cost * problem.revenue - w.lifespan)
                for each in (operations[i] for i in started):
                    price += w.cost * each.cost + w.resources * each.resources + w.waste * each.waste
                counts = tuple(count + (i in started) for i, count in enumerate(uses))
                yield (tuple(after), counts, tuple(max(0, left - 1) for left in busy)), price

    none = (0,) * len(operations)
    states, best = {(tuple(part.wear for part in parts), none, none): 0}, float("inf")
    for period in range(problem.periods + 1):
        following = {}
        for (wear, uses, running), score in states.items():
            if not any(running):
                best = min(best, score + w.waste * at(wear, "waste") - w.cost * at(wear, "salvage"))
            for state, price in steps(wear, uses, running) if period < problem.periods else ():
                following[state] = min(following.get(state, float("inf")), score + price)
        states = following
    return best
