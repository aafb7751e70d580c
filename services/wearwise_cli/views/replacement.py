"""The replacement policy as tables, and as CSV."""

import math
from collections.abc import Sequence
from pathlib import Path

from rich.console import RenderableType

from wearwise.errors import InputError
from wearwise.files.spreadsheet import write_csv
from wearwise.words import listed
from wearwise_cli.output import show, table
from wearwise_cli.views.figures import optional
from wearwise_optimization.replacement.problem import ReplacementProblem
from wearwise_optimization.replacement.result import Calendar, Calendars, ReplacementPlan, Solution, Visit

_SHOWN_SETS = 8
_SHOWN_VISITS = 6


def show_plan(problem: ReplacementProblem, plan: ReplacementPlan, policy_file: Path | None) -> None:
    """Print the policy's cost, its short rules, what it replaces when, and any calendars."""
    if plan.status == "infeasible":
        show(f"There is no such policy. {plan.reason}")
        return
    show(*_summary(problem, plan), "")
    if plan.rules:
        show(_rules(plan))
    show(_parts(plan))
    if plan.replacements:
        show(_sets(plan))
    if plan.calendar:
        show(*_calendars(plan.calendar))
    where = f"is in {policy_file}" if policy_file else "can be written out with --policy FILE.csv"
    show(f"The whole policy, {plan.states:,} states, {where}.")


def write_policy(solution: Solution, path: Path) -> None:
    """Write the whole policy as CSV, a row for each state."""
    headers = [*(f"{name} level" for name in solution.grid.problem.names), "replace", "share_of_periods"]
    rows = (
        [*levels, " + ".join(parts), round(float(share), 12)]
        for (levels, parts), share in zip(solution.actions(), solution.shares, strict=True)
    )
    encoding = "utf-8" if "".join(headers).isascii() else "utf-8-sig"  # Excel needs the byte-order mark.
    try:
        with path.open("w", encoding=encoding, newline="") as file:
            write_csv(file, headers, rows)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another path.") from None


def _figure(value: float | None, digits: int = 4) -> str:
    """To so many significant digits, or all of the whole part."""
    if value is None:
        return "–"
    if not 1e-6 <= value < 1e15:
        return f"{value:.3g}"
    return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(value)))}f}"


def _summary(problem: ReplacementProblem, plan: ReplacementPlan) -> list[str]:
    if plan.status == "optimal":
        lines = [f"The best policy costs {_figure(plan.cost_rate, 5)} a period (proven optimal)."]
    else:
        lines = [
            f"The best policy found costs at most {_figure(plan.upper_bound, 5)} a period, and none can cost less than "
            f"{_figure(plan.lower_bound, 5)}. A longer --time-limit may close the gap."
        ]
    if not plan.settled:
        lines.append("The figures below had not settled when the solver stopped, and are rough.")
    if problem.carbon_price:
        lines.append(
            f"Of that, {_figure(plan.money_rate, 5)} is money; the rest is CO₂ at {problem.carbon_price:g} a kg."
        )
    if plan.visit_rate:
        lines.append(
            f"It makes a visit every {_figure(1 / plan.visit_rate, 3)} periods, when performance averages "
            f"{plan.performance_at_replacement:.0%}."
        )
    if plan.co2_rate:
        lines.append(
            f"New parts embody {_figure(plan.co2_rate)} kg of CO₂ a period, {_figure(plan.co2_saved)} kg less than "
            "replacing the whole machine on each visit."
        )
    return lines


def _rules(plan: ReplacementPlan) -> RenderableType:
    rows = [[rule.text, _figure(rule.cost_rate, 5), _share(rule.over_optimum, 1)] for rule in plan.rules]
    return table(["Rule", ">Cost a period", ">Over the best"], rows, "Short rules (level 1 is new)")


def _parts(plan: ReplacementPlan) -> RenderableType:
    rows = [
        [
            part.name,
            "never" if part.early_share is None else _figure(1 / part.frequency, 3),
            _share(part.early_share),
            _figure(part.level_at_replacement, 2),
            _share(part.performance_at_replacement),
        ]
        for part in plan.components
    ]
    headers = ["Part", ">Periods between", ">Replaced early", ">Mean level then", ">Performance then"]
    return table(headers, rows, "When the best policy replaces each part")


def _sets(plan: ReplacementPlan) -> RenderableType:
    shown, visits = plan.replacements[:_SHOWN_SETS], plan.visit_rate or 1
    rows = [
        [" + ".join(each.components), _figure(each.frequency, 3), _share(each.frequency / visits), f"{each.cost:,.2f}"]
        for each in shown
    ]
    if len(plan.replacements) > len(shown):
        rest = visits - sum(each.frequency for each in shown)
        rows.append(["any other set", _figure(rest, 3), _share(rest / visits), ""])
    return table(["Parts", ">Times a period", ">Of visits", ">Cost"], rows, "What it replaces together")


def _calendars(calendars: Calendars) -> list[RenderableType]:
    kinds = {"Power of two": calendars.power_of_two, "Common cycle": calendars.common_cycle, "Yours": calendars.given}
    rows = [
        [kind + (" (best found)" if each.status == "feasible" else ""), _schedule(each), _figure(each.cost_rate)]
        for kind, each in kinds.items()
        if each
    ]
    if not rows:
        return []
    items: list[RenderableType] = [table(["Calendar", "Replace", ">Cost a period"], rows, "By date alone")]
    if calendars.given and calendars.given.overdue:
        items.append(f"Your calendar keeps {listed(calendars.given.overdue)} past the mean life.")
    return [*items, "A calendar takes a part's life as 1 / rate, so its cost does not compare with the policy's."]


def _schedule(calendar: Calendar) -> str:
    if calendar.status and not calendar.base and calendar.visits and not _is_regular(calendar):
        words = [f"{name} at {_times_of(name, calendar.visits)}" for name in calendar.intervals]
        return f"{'; '.join(words)}; then start again"
    groups: dict[str, list[str]] = {}
    for name, interval in sorted(calendar.intervals.items(), key=lambda entry: entry[1]):
        groups.setdefault(f"{interval:.4g}", []).append(name)
    text = "; ".join(f"{listed(names)} every {interval}" for interval, names in groups.items())
    return text if _is_regular(calendar) else f"{text}; all at {calendar.cycle:.4g}, then start again"


def _times_of(part: str, visits: Sequence[Visit]) -> str:
    times = [visit.time for visit in visits if part in visit.replace]
    text = ", ".join(f"{time:.4g}" for time in times[:_SHOWN_VISITS])
    if len(times) > _SHOWN_VISITS:
        text += f" and {len(times) - _SHOWN_VISITS} more (see --json)"
    return text


def _is_regular(calendar: Calendar) -> bool:
    """Whether the intervals alone describe it."""
    if not calendar.cycle:
        return True
    counts = {name: calendar.cycle / interval for name, interval in calendar.intervals.items()}
    if calendar.visits is None:
        return all(math.isclose(count, round(count)) for count in counts.values())
    return all(
        math.isclose(count, sum(name in visit.replace for visit in calendar.visits)) for name, count in counts.items()
    )


def _share(value: float | None, decimals: int = 0) -> str:
    return optional(value, f".{decimals}%", "–")
