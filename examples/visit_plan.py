"""Plan one shop's visits from Python: a door lock has broken, and two belts are worn."""

from wearwise.catalog.costs import Costs
from wearwise_optimization.visits.planner import solve
from wearwise_optimization.visits.problem import VisitMachine, VisitPart, VisitProblem, Weibull


def washer(name: str, hours: float, *, broken: bool = False) -> VisitMachine:
    belt, lock = Weibull(shape=3.2, scale_hours=4000), Weibull(shape=2, scale_hours=4500)
    parts = [
        VisitPart(name="belt", age_hours=hours, life=belt, price=25, labour_hours=0.3),
        VisitPart(name="door_lock", age_hours=900, life=lock, price=60, labour_hours=0.3, broken=broken),
    ]
    return VisitMachine(name=name, site="Mill Road", hours_per_week=22, lost_revenue_per_failure=75, parts=parts)


machines = [washer("w-01", 3100, broken=True), washer("w-02", 2400), washer("w-03", 300)]
plan = solve(VisitProblem(costs=Costs(weekly_budget=400), machines=machines))
for visit in plan.visits:
    print(f"Week {visit.week}, {visit.site}: costs {visit.cost:.0f}, saves {visit.saving:.0f}")
    for job in visit.jobs:
        print(f"  {job.machine}: {job.reason}")
