"""The chosen weeks as visits and jobs, each with its reason in plain words."""

import math
from collections import defaultdict

import numpy as np

from wearwise.words import counted, spoken
from wearwise_optimization.arrays import Floats, Integers
from wearwise_optimization.visits.assignment import LEFT, SLACK
from wearwise_optimization.visits.pricing import Prices
from wearwise_optimization.visits.problem import Deferred, Job, Visit
from wearwise_optimization.visits.stock import HOURS, MONEY, NEVER

_TASK_REASONS = {
    "inspection": "An inspection is due.",
    "board_repair": "The control board is due for repair.",
    "overhaul": "An overhaul is due.",
}


class Report:
    """`weeks` holds each job's week, and `left` the money and hours that each week then has to spare."""

    def __init__(self, prices: Prices, weeks: Integers, left: Floats) -> None:
        self._prices, self._stock, self._left = prices, prices.stock, left
        self._weeks = weeks.copy()
        self._weeks[self._stock.repairs] = self._stock.first_week[self._stock.repairs]

    def visits(self) -> list[Visit]:
        stock = self._stock
        rows = np.flatnonzero(self._weeks != LEFT)
        grouped = defaultdict(list)
        for row, job in zip(rows, self._jobs(rows, self._weeks[rows], with_fees=True), strict=True):
            grouped[int(self._weeks[row]), int(self._prices.site[row])].append(job)
        visits = []
        for (week, site), jobs in grouped.items():
            booked = bool(stock.booked[site, week])
            fee = float(stock.booked_fee[site, week] if booked else stock.fee[site])
            visit = Visit(
                site=stock.sites[site],
                week=week,
                urgent=booked and week == 0,
                fee=fee,
                cost=fee + sum(job.cost for job in jobs),
                hours=sum(job.hours for job in jobs),
                saving=sum(job.saving for job in jobs) - (0 if booked else fee),
                over_limit=booked and bool((stock.room[week] < -SLACK).any()),
                jobs=sorted(jobs, key=lambda job: (job.kind != "repair", job.machine, job.key)),
            )
            visits.append(visit)
        return sorted(visits, key=lambda visit: (visit.week, not visit.urgent, visit.site))

    def deferred(self, wanted: Integers) -> list[Deferred]:
        """The jobs that are due and have no week, though they would have one without the limits."""
        stock, prices = self._stock, self._prices
        if not (stock.limited or stock.problem.costs.hours_per_visit):
            return []
        parts = len(stock.parts)
        missed = wanted != LEFT
        missed[:parts] = (missed[:parts] | ~prices.fits) & (prices.cost_of_waiting[:parts] > 0)
        rows = np.flatnonzero(missed & (self._weeks == LEFT))
        weeks = wanted[rows].clip(0)
        short_of_hours = prices.use[rows, HOURS] > self._left[weeks, HOURS] + SLACK
        short_of_money = prices.use[rows, MONEY] > self._left[weeks, MONEY] + SLACK
        for_hours = ~short_of_money & (short_of_hours | (stock.problem.costs.hours_per_visit is not None))
        for_hours |= stock.problem.costs.weekly_budget is None
        return [
            Deferred(
                site=stock.sites[prices.site[row]],
                job=job,
                limit="hours" if hours else "budget",
                cost_of_waiting=prices.cost_of_waiting[row],
            )
            for row, job, hours in zip(rows, self._jobs(rows, weeks), for_hours, strict=True)
        ]

    def while_you_are_there(self) -> dict[str, list[Job]]:
        """One visit's worth. What an urgent visit already carries is left out: it is for the breakdown after that."""
        stock, site = self._stock, self._prices.site
        gains = self._prices.gains_on_a_breakdown_visit()
        rows = np.flatnonzero((gains > 0) & ~(stock.booked[site, 0] & (self._weeks == 0)))
        if visit_hours := stock.problem.costs.hours_per_visit:
            rows = self._best_for_one_visit(rows, gains, visit_hours)
        rows = rows[np.argsort(-gains[rows], kind="stable")]
        lists: dict[str, list[Job]] = {name: [] for name in stock.sites}
        for row, job in zip(rows, self._jobs(rows, np.zeros_like(rows)), strict=True):
            lists[stock.sites[site[row]]].append(job)
        return lists

    def notes(self) -> list[str]:
        stock = self._stock
        notes = []
        for week, resource in np.argwhere((stock.room < -SLACK) & stock.booked.T.any(axis=1, keepdims=True)).tolist():
            over = -stock.room[week, resource]
            amount = f"{over:,.2f} over the budget" if resource == MONEY else f"{over:,.3g} over the technician's hours"
            when = "this week" if week == 0 else f"the week {counted(week, 'week')} from now"
            notes.append(f"Repairs take {when} {amount}. A broken machine comes first, so they stay in the plan.")
        for row in np.flatnonzero(stock.broken & (self._weeks[: len(stock.parts)] == LEFT)):
            machine, part = stock.parts[row]
            held = (
                "cancelled"
                if stock.first_week[row] == NEVER
                else f"postponed for {counted(stock.first_week[row], 'week')}"
            )
            notes.append(f"{machine.name} has a broken {spoken(part.name)}, whose repair is {held}.")
        return notes

    def _best_for_one_visit(self, rows: Integers, gains: Floats, visit_hours: float) -> Integers:
        """At each site, the parts that gain most for their hours and then the tasks, as far as they fit."""
        hours = np.minimum(self._prices.use[:, HOURS], visit_hours)
        is_task = rows >= len(self._stock.parts)
        left = np.full(len(self._stock.sites), visit_hours + SLACK)
        chosen = []
        for row in rows[np.lexsort((-gains[rows] / (hours[rows] + SLACK), is_task))].tolist():
            if hours[row] <= left[self._prices.site[row]]:
                left[self._prices.site[row]] -= hours[row]
                chosen.append(row)
        return np.array(chosen, np.int64)

    def _jobs(self, rows: Integers, weeks: Integers, *, with_fees: bool = False) -> list[Job]:
        """`with_fees`, the jobs of a called visit must pay its call-out back too."""
        stock, parts = self._stock, len(self._stock.parts)
        early = rows < parts
        early[early] = ~stock.broken[rows[early]]
        replacements = iter(self._replacements(rows[early], weeks[early], with_fees) if early.any() else ())
        jobs = []
        for row, week in zip(rows.tolist(), weeks.tolist(), strict=True):
            if row >= parts:
                jobs.append(self._task_job(row - parts))
            elif stock.broken[row]:
                jobs.append(self._part_job(row, kind="repair", reason=self._repair_reason(row, week), risk=1, saving=0))
            else:
                jobs.append(next(replacements))
        return jobs

    def _replacements(self, rows: Integers, weeks: Integers, with_fees: bool) -> list[Job]:
        stock, forecast = self._stock, self._stock.forecast
        hours = weeks * stock.pace[rows]
        gains = np.minimum(forecast.gains(rows, hours), stock.most_gain[rows, None])
        savings = gains.mean(axis=1).clip(0)
        fees = self._shares_of_fees(rows, weeks, savings) if with_fees else 0
        paybacks = forecast.payback_hours(rows, hours, fees) / stock.pace[rows]
        figures = (rows, weeks, forecast.expected_ages(rows), savings, (gains > 0).mean(axis=1), paybacks)
        return [
            self._part_job(
                row,
                kind="replacement",
                reason=self._replacement_reason(row, week, age),
                risk=self._prices.risk[row],
                saving=saving,
                chance=chance,
                failures=belief.failures if (belief := stock.parts[row][1].belief) else None,
                payback_weeks=payback if math.isfinite(payback) else None,
            )
            for row, week, age, saving, chance, payback in zip(*(each.tolist() for each in figures), strict=True)
        ]

    def _shares_of_fees(self, rows: Integers, weeks: Integers, savings: Floats) -> Floats:
        """A called visit's fee, shared among its replacements as their savings are."""
        stock, site = self._stock, self._stock.site[rows]
        totals = np.full(stock.booked.shape, SLACK)
        np.add.at(totals, (site, weeks), savings)
        shares: Floats = stock.fee[site] * ~stock.booked[site, weeks] * savings / totals[site, weeks]
        return shares

    def _part_job(self, row: int, **details: object) -> Job:
        machine, part = self._stock.parts[row]
        names = {"machine": machine.name, "key": part.name, "component": part.name}
        needs = {"cost": self._stock.use[row, MONEY], "hours": part.labour_hours, "co2_kg": part.co2_kg}
        return Job.model_validate(names | needs | details)

    def _repair_reason(self, row: int, week: int) -> str:
        machine, part = self._stock.parts[row]
        reason = f"The {spoken(part.name)} failed."
        if week > 0:
            reason += " Its repair was postponed."
        if (self._stock.room[week] < -SLACK).any():
            limit = "budget" if self._stock.room[week, MONEY] < -SLACK else "hours"
            reason += f" It comes first, though repairs take the week over its {limit}."
        if machine.retires_week is not None and self._stock.last_useful_week(machine.retires_week) < week:
            reason += " The machine is about to retire: consider retiring it now instead."
        return reason

    def _replacement_reason(self, row: int, week: int, age: float) -> str:
        stock, part = self._stock, self._stock.parts[row][1]
        risk = self._prices.risk[row]
        chance = "under 1%" if risk < 0.01 else "over 99%" if risk > 0.99 else f"{risk:.0%}"
        if stock.forecast.too_old[row]:
            verdict = "Hardly any last so long: if it has been replaced, record that."
        elif self._prices.keeping[row, 0] > 0:
            verdict = "It is past its best age for replacement."
        elif self._prices.keeping[row, week] > 0:
            verdict = "It reaches its best age for replacement by this visit."
        else:
            verdict = "It is nearly due, and doing it now shares a visit."
        lead = f"After {age:,.0f} hours, the"
        if part.wear is not None:
            lead, verdict = "The", f"It was {part.wear:.0%} worn when last inspected."
        elif part.unrecorded_hours:
            lead, verdict = "The", f"Its age is not on record; about {round(age, -2):,.0f} hours is to be expected."
        return (
            f"{lead} risk of the {spoken(part.name)} failing within {counted(stock.horizon, 'week')} is {chance}. "
            f"{verdict}"
        )

    def _task_job(self, index: int) -> Job:
        task = self._stock.problem.tasks[index]
        return Job(
            machine=task.machine,
            key=task.key,
            component=task.component,
            kind=task.kind,
            reason=task.reason or _TASK_REASONS[task.kind],
            cost=task.cost,
            hours=task.hours,
            co2_kg=task.co2_kg,
            risk=0,
            saving=task.value or self._prices.tasks.worth[index],
        )
