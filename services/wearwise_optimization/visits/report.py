"""The chosen weeks as visits and jobs, each with its reason in plain words."""

import math
from collections import defaultdict

import numpy as np

from wearwise.words import counted, spoken
from wearwise_optimization.arrays import Floats, Integers
from wearwise_optimization.visits.assignment import TOLERANCE, UNPLANNED
from wearwise_optimization.visits.job_values import JobValues
from wearwise_optimization.visits.problem import Deferred, Job, Visit
from wearwise_optimization.visits.problem_data import HOURS, MONEY, NEVER

_TASK_REASONS = {
    "inspection": "An inspection is due.",
    "board_repair": "The control board is due for repair.",
    "overhaul": "An overhaul is due.",
}
_OVERRUNS = {MONEY: "{:,.2f} over the budget", HOURS: "{:,.3g} over the technician's hours"}


class PlanReport:
    """Describes a solution.

    Args:
        weeks: Each job's week. The repairs, which are no choice, are added to it.
        left: The money and hours that each week then has to spare.
    """

    def __init__(self, values: JobValues, weeks: Integers, left: Floats) -> None:
        self._values, self._data, self._left = values, values.data, left
        self._weeks = weeks.copy()
        self._weeks[self._data.repairs] = self._data.first_week[self._data.repairs]

    def visits(self) -> list[Visit]:
        """Return the visits by week, the urgent ones first."""
        data = self._data
        rows = np.flatnonzero(self._weeks != UNPLANNED)
        grouped = defaultdict(list)
        for row, job in zip(rows, self._jobs(rows, self._weeks[rows], with_fees=True), strict=True):
            grouped[int(self._weeks[row]), int(self._values.site[row])].append(job)
        visits = []
        for (week, site), jobs in grouped.items():
            booked = bool(data.booked[site, week])
            saving = sum(job.saving for job in jobs)
            if booked:  # A repair brings the technician anyway.
                fee = float(data.booked_fee[site, week])
            else:
                fee = float(data.fee[site])
                saving -= fee
            visit = Visit(
                site=data.sites[site],
                week=week,
                urgent=booked and week == 0,
                fee=fee,
                cost=fee + sum(job.cost for job in jobs),
                hours=sum(job.hours for job in jobs),
                saving=saving,
                over_limit=booked and bool((data.capacity[week] < -TOLERANCE).any()),
                jobs=sorted(jobs, key=lambda job: (job.kind != "repair", job.machine, job.key)),
            )
            visits.append(visit)
        return sorted(visits, key=lambda visit: (visit.week, not visit.urgent, visit.site))

    def deferred(self, unconstrained_weeks: Integers) -> list[Deferred]:
        """Return the jobs that are due and have no week, though `unconstrained_weeks` gives them one."""
        data, values = self._data, self._values
        if not (data.limited or data.problem.costs.hours_per_visit):
            return []
        parts = len(data.parts)
        missed = unconstrained_weeks != UNPLANNED
        missed[:parts] = (missed[:parts] | ~values.fits) & (values.cost_of_waiting[:parts] > 0)
        rows = np.flatnonzero(missed & (self._weeks == UNPLANNED))
        weeks = unconstrained_weeks[rows].clip(0)
        short_of_hours = values.use[rows, HOURS] > self._left[weeks, HOURS] + TOLERANCE
        short_of_money = values.use[rows, MONEY] > self._left[weeks, MONEY] + TOLERANCE
        for_hours = ~short_of_money & (short_of_hours | (data.problem.costs.hours_per_visit is not None))
        for_hours |= data.problem.costs.weekly_budget is None
        return [
            Deferred(
                site=data.sites[values.site[row]],
                job=job,
                limit="hours" if hours else "budget",
                cost_of_waiting=values.cost_of_waiting[row],
            )
            for row, job, hours in zip(rows, self._jobs(rows, weeks), for_hours, strict=True)
        ]

    def while_you_are_there(self) -> dict[str, list[Job]]:
        """Return, by site, one visit's worth of jobs to add to its next breakdown, best first.

        What an urgent visit already carries is left out, since the list is for the breakdown after that.
        """
        data, site = self._data, self._values.site
        gains = self._values.gains_on_a_breakdown_visit()
        rows = np.flatnonzero((gains > 0) & ~(data.booked[site, 0] & (self._weeks == 0)))
        if visit_hours := data.problem.costs.hours_per_visit:
            rows = self._best_for_one_visit(rows, gains, visit_hours)
        rows = rows[np.argsort(-gains[rows], kind="stable")]
        lists: dict[str, list[Job]] = {name: [] for name in data.sites}
        for row, job in zip(rows, self._jobs(rows, np.zeros_like(rows)), strict=True):
            lists[data.sites[site[row]]].append(job)
        return lists

    def notes(self) -> list[str]:
        """Return warnings of weeks that repairs take over a limit, and of repairs that are held back."""
        data = self._data
        notes = []
        has_repairs = data.booked.T.any(axis=1, keepdims=True)
        for week, resource in np.argwhere((data.capacity < -TOLERANCE) & has_repairs).tolist():
            amount = _OVERRUNS[resource].format(-data.capacity[week, resource])
            when = "this week"
            if week:
                when = f"the week {counted(week, 'week')} from now"
            notes.append(f"Repairs take {when} {amount}. A broken machine comes first, so they stay in the plan.")
        for row in np.flatnonzero(data.broken & (self._weeks[: len(data.parts)] == UNPLANNED)):
            machine, part = data.parts[row]
            held = "cancelled"
            if data.first_week[row] != NEVER:
                held = f"postponed for {counted(data.first_week[row], 'week')}"
            notes.append(f"{machine.name} has a broken {spoken(part.name)}, whose repair is {held}.")
        return notes

    def _best_for_one_visit(self, rows: Integers, gains: Floats, visit_hours: float) -> Integers:
        """Return, for each site, the parts that gain most for their hours and then the tasks, as far as they fit."""
        hours = np.minimum(self._values.use[:, HOURS], visit_hours)
        is_task = rows >= len(self._data.parts)
        left = np.full(len(self._data.sites), visit_hours + TOLERANCE)
        chosen = []
        for row in rows[np.lexsort((-gains[rows] / (hours[rows] + TOLERANCE), is_task))].tolist():
            if hours[row] <= left[self._values.site[row]]:
                left[self._values.site[row]] -= hours[row]
                chosen.append(row)
        return np.array(chosen, np.int64)

    def _jobs(self, rows: Integers, weeks: Integers, *, with_fees: bool = False) -> list[Job]:
        """Describe the jobs in `rows`. `with_fees`, those of a called visit must pay its call-out back too."""
        data, parts = self._data, len(self._data.parts)
        early = rows < parts
        early[early] = ~data.broken[rows[early]]
        replacements = iter(self._replacements(rows[early], weeks[early], with_fees))
        jobs = []
        for row, week in zip(rows.tolist(), weeks.tolist(), strict=True):
            if row >= parts:
                jobs.append(self._task_job(row - parts))
            elif data.broken[row]:
                jobs.append(self._part_job(row, kind="repair", reason=self._repair_reason(row, week), risk=1, saving=0))
            else:
                jobs.append(next(replacements))
        return jobs

    def _replacements(self, rows: Integers, weeks: Integers, with_fees: bool) -> list[Job]:
        if not len(rows):
            return []
        data, forecast = self._data, self._data.forecast
        hours = weeks * data.hours_per_week[rows]
        gains = np.minimum(forecast.gains(rows, hours), data.most_gain[rows, None])
        savings = gains.mean(axis=1).clip(0)
        fees = self._shares_of_fees(rows, weeks, savings) if with_fees else 0
        paybacks = forecast.payback_hours(rows, hours, fees) / data.hours_per_week[rows]
        figures = (rows, weeks, forecast.expected_ages(rows), savings, (gains > 0).mean(axis=1), paybacks)
        return [
            self._part_job(
                row,
                kind="replacement",
                reason=self._replacement_reason(row, week, age),
                risk=self._values.risk[row],
                saving=saving,
                chance=chance,
                failures=belief.failures if (belief := data.parts[row][1].belief) else None,
                payback_weeks=payback if math.isfinite(payback) else None,
            )
            for row, week, age, saving, chance, payback in zip(*(each.tolist() for each in figures), strict=True)
        ]

    def _shares_of_fees(self, rows: Integers, weeks: Integers, savings: Floats) -> Floats:
        """Return each replacement's share of its called visit's fee, in proportion to its saving."""
        data, site = self._data, self._data.site[rows]
        totals = np.full(data.booked.shape, TOLERANCE)
        np.add.at(totals, (site, weeks), savings)
        shares: Floats = data.fee[site] * ~data.booked[site, weeks] * savings / totals[site, weeks]
        return shares

    def _part_job(self, row: int, **details: object) -> Job:
        machine, part = self._data.parts[row]
        names = {"machine": machine.name, "key": part.name, "component": part.name}
        needs = {"cost": self._data.use[row, MONEY], "hours": part.labour_hours, "co2_kg": part.co2_kg}
        return Job.model_validate(names | needs | details)

    def _repair_reason(self, row: int, week: int) -> str:
        machine, part = self._data.parts[row]
        reason = f"The {spoken(part.name)} failed."
        if week > 0:
            reason += " Its repair was postponed."
        if (self._data.capacity[week] < -TOLERANCE).any():
            limit = "budget" if self._data.capacity[week, MONEY] < -TOLERANCE else "hours"
            reason += f" It comes first, though repairs take the week over its {limit}."
        if machine.retires_week is not None and self._data.last_useful_week(machine.retires_week) < week:
            reason += " The machine is about to retire: consider retiring it now instead."
        return reason

    def _replacement_reason(self, row: int, week: int, age: float) -> str:
        data, part = self._data, self._data.parts[row][1]
        risk = self._values.risk[row]
        chance = f"{risk:.0%}"
        if risk < 0.01:
            chance = "under 1%"
        elif risk > 0.99:
            chance = "over 99%"
        if data.forecast.too_old[row]:
            verdict = "Hardly any last so long: if it has been replaced, record that."
        elif self._values.marginal_cost[row, 0] > 0:
            verdict = "It is past its best age for replacement."
        elif self._values.marginal_cost[row, week] > 0:
            verdict = "It reaches its best age for replacement by this visit."
        else:
            verdict = "It is nearly due, and doing it now shares a visit."
        lead = f"After {age:,.0f} hours, the"
        if part.wear is not None:
            lead, verdict = "The", f"It was {part.wear:.0%} worn when last inspected."
        elif part.unrecorded_hours:
            lead, verdict = "The", f"Its age is not on record; about {round(age, -2):,.0f} hours is to be expected."
        return (
            f"{lead} risk of the {spoken(part.name)} failing within {counted(data.horizon, 'week')} is {chance}. "
            f"{verdict}"
        )

    def _task_job(self, index: int) -> Job:
        task = self._data.problem.tasks[index]
        return Job(
            machine=task.machine,
            key=task.key,
            component=task.component,
            kind=task.kind,
            reason=task.reason or _TASK_REASONS.get(task.kind, "It is due."),
            cost=task.cost,
            hours=task.hours,
            co2_kg=task.co2_kg,
            risk=0,
            saving=task.value or self._values.tasks.worth[index],
        )
