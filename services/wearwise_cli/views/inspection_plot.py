"""Cost and MTBF against the period of inspection."""

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from wearwise_cli.plots import new_figure
from wearwise_cli.views.figures import figure as number
from wearwise_optimization.inspection.curves import curves
from wearwise_optimization.inspection.problem import InspectionPlan, InspectionProblem


def period_figure(problem: InspectionProblem, plan: InspectionPlan) -> Figure:
    figure = new_figure(height=6.5)
    cost, mtbf = figure.add_subplot(2, 1, 1), figure.add_subplot(2, 1, 2)
    labels = ("Cheapest wear limits for each period", "This plan's wear limits")
    for curve, label, style in zip(curves(problem, plan), labels, ("C0-", "C1--"), strict=True):
        if curve:
            cost.plot(curve.periods, curve.cost_rates, style)
            mtbf.plot(curve.periods, curve.mtbfs, style, label=label)
    cost.axhline(plan.run_to_failure.cost_rate, color="grey", linestyle=":")
    mtbf.axhline(plan.run_to_failure.mtbf, color="grey", linestyle=":", label="Run to failure")
    if problem.min_mtbf:
        mtbf.axhline(problem.min_mtbf, color="C3", linewidth=1, label=f"Floor: {number(problem.min_mtbf)} h")
    if plan.period and plan.cost_rate is not None:
        cost.plot(plan.period, plan.cost_rate, "ko")
        mtbf.plot(plan.period, plan.mtbf, "ko", label=f"This plan: every {number(plan.period)} h")
    if mtbf.get_ylim()[1] > 20 * plan.run_to_failure.mtbf:
        mtbf.set_yscale("log")
    for axes in (cost, mtbf):
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(lambda value, _: number(value))
            axis.set_minor_formatter(NullFormatter())
        axes.grid(alpha=0.2)
    cost.set(title="What the period of inspection does to cost and reliability", ylabel="Cost per running hour")
    mtbf.set(xlabel="Running hours between inspections", ylabel="Hours between failures")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure
