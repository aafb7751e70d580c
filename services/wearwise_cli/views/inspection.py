"""An inspection plan, for people."""

from rich.table import Table

from wearwise_cli.output import show, table
from wearwise_cli.views.figures import figure
from wearwise_optimization.inspection.problem import (
    InspectionPlan,
    InspectionProblem,
    Performance,
    SequentialStep,
    Simulated,
)


def show_plan(problem: InspectionProblem, plan: InspectionPlan) -> None:
    """Print the period, the wear limits, and the cost beside that of running to failure."""
    if plan.steps:
        show(_steps(plan.steps))
    if plan.cost_rate is None:
        show(f"Infeasible. {plan.reason}", _comparison({"Run to failure": plan.run_to_failure}))
        return
    rows = {"Run to failure": plan.run_to_failure}
    if plan.period:
        show(f"Inspect every {figure(plan.period)} running hours, and replace what has reached its wear limit.")
        show(_checklist(plan))
        rows["With inspections"] = Performance(cost_rate=plan.cost_rate, mtbf=plan.mtbf)
    elif plan.method == "given":
        show("The policy services nothing, so the machine runs to failure.")
    elif problem.serviceable:
        show("Run to failure: no inspection was found to pay.")
    else:
        show("Run to failure: nothing can be serviced.")
    show(_comparison(rows))
    if plan.period and plan.run_to_failure.cost_rate:
        saving = 1 - plan.cost_rate / plan.run_to_failure.cost_rate
        show(f"That costs {abs(saving):.1%} {'less' if saving >= 0 else 'more'} than running to failure.")
    if plan.simulation:
        show(_simulated(plan.simulation))
    show(_verdict(problem, plan))


def _checklist(plan: InspectionPlan) -> Table:
    return table(
        ["Element", ">Replace at wear", ">Services per 100,000 h", ">Failures per 100,000 h"],
        (
            [each.name, f"{each.threshold:.1%}", _rate(each.service_rate), _rate(each.failure_rate)]
            for each in plan.elements
            if each.threshold is not None
        ),
    )


def _rate(per_million_hours: float) -> str:
    """Per 100,000 hours."""
    return f"{per_million_hours / 10:,.2f}"


def _comparison(rows: dict[str, Performance]) -> Table:
    return table(
        ["", ">Cost per hour", ">Hours between failures"],
        ([name, figure(row.cost_rate), figure(row.mtbf)] for name, row in rows.items()),
    )


def _steps(steps: list[SequentialStep]) -> Table:
    return table(
        [">Step", "Element added", ">Replace at wear", ">Period, h", ">Cost per hour", ">Hours between failures"],
        (
            [
                str(number),
                step.element,
                f"{step.threshold:.1%}" if step.threshold < 1 else "never",
                figure(step.period) if step.period else "none",
                figure(step.cost_rate),
                figure(step.mtbf),
            ]
            for number, step in enumerate(steps, 1)
        ),
        title="The sequential search",
    )


def _simulated(run: Simulated) -> str:
    if not run.lives:
        return "With nothing serviced the figures are exact, and there is nothing to simulate."
    costs, mtbfs = (" to ".join(map(figure, ends)) for ends in (run.cost_rate_interval, run.mtbf_interval))
    return f"Simulated, {run.lives:,} lives: {costs} per hour and {mtbfs} hours between failures (99% intervals)."


def _verdict(problem: InspectionProblem, plan: InspectionPlan) -> str:
    if plan.reason:
        return f"Infeasible. {plan.reason}"
    floor = f" It keeps the floor of {figure(problem.min_mtbf)} hours between failures." if problem.min_mtbf else ""
    if plan.method == "given":
        return f"Feasible: this is the file's own policy.{floor}"
    if plan.method == "sequential" and plan.status != "optimal":
        return f"Feasible: the search stops at its first policy that will do; --method joint may save more.{floor}"
    proof = f"no policy is more than {plan.gap:.2%} cheaper" if plan.gap else "no policy is cheaper"
    return f"{plan.status.capitalize()}: {proof}.{floor}"
