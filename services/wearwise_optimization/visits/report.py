"""The chosen weeks as visits and jobs, each with its reason in plain words."""

from collections import defaultdict

import numpy as np

from wearwise.words import counted, spoken
from wearwise_optimization.visits.ageing import Floats, Integers, remaining_life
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
        for row, job in zip(rows, self._jobs(rows, self._weeks[rows]), strict=True):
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
        if not stock.limited:
            return []
        parts = len(stock.parts)
        missed = wanted != LEFT
        missed[:parts] = (missed[:parts] | ~prices.fits) & (prices.cost_of_waiting[:parts] > 0)
        rows = np.flatnonzero(missed & (self._weeks == LEFT))
        weeks = wanted[rows].clip(0)
        short_of_hours = prices.use[rows, HOURS] > self._left[weeks, HOURS] + SLACK
        short_of_money = prices.use[rows, MONEY] > self._left[weeks, MONEY] + SLACK
        for_hours = (short_of_hours & ~short_of_money) | (stock.problem.costs.weekly_budget is None)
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
        """What an urgent visit already carries is left out: the list is for the breakdown after it."""
        stock, site = self._stock, self._prices.site
        gains = self._prices.gains_on_a_breakdown_visit()
        rows = np.flatnonzero((gains > 0) & ~(stock.booked[site, 0] & (self._weeks == 0)))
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

    def _jobs(self, rows: Integers, weeks: Integers) -> list[Job]:
        """Replacing a part, not running it until it fails, saves the penalty less the worth of the life it had left."""
        if not len(rows):
            return []
        stock = self._stock
        is_part = rows < len(stock.parts)
        parts = rows[is_part]
        age = stock.age[parts] + weeks[is_part] * stock.pace[parts]
        savings = np.zeros(len(rows))
        life_left = remaining_life(age, stock.shape[parts], stock.scale[parts])
        savings[is_part] = (stock.penalty[parts] - stock.best.cost_rate[parts] * life_left).clip(0)
        return [
            self._part_job(row, week, saving) if row < len(stock.parts) else self._task_job(row - len(stock.parts))
            for row, week, saving in zip(rows.tolist(), weeks.tolist(), savings.tolist(), strict=True)
        ]

    def _part_job(self, row: int, week: int, saving: float) -> Job:
        machine, part = self._stock.parts[row]
        return Job(
            machine=machine.name,
            key=part.name,
            component=part.name,
            kind="repair" if part.broken else "replacement",
            reason=self._repair_reason(row, week) if part.broken else self._replacement_reason(row, week),
            cost=self._stock.use[row, MONEY],
            hours=part.labour_hours,
            co2_kg=part.co2_kg,
            risk=1 if part.broken else self._prices.risk[row],
            saving=0 if part.broken else saving,
        )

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

    def _replacement_reason(self, row: int, week: int) -> str:
        stock, part = self._stock, self._stock.parts[row][1]
        risk = self._prices.risk[row]
        chance = "under 1%" if risk < 0.01 else "over 99%" if risk > 0.99 else f"{risk:.0%}"
        if part.age_hours > stock.age[row]:
            verdict = "Hardly any last so long: if it has been replaced, record that."
        elif self._prices.keeping[row, 0] > 0:
            verdict = "It is past its best age for replacement."
        elif self._prices.keeping[row, week] > 0:
            verdict = "It reaches its best age for replacement by this visit."
        else:
            verdict = "It is nearly due, and doing it now shares a visit."
        return (
            f"After {part.age_hours:,.0f} hours, the risk of the {spoken(part.name)} failing "
            f"within {counted(stock.horizon, 'week')} is {chance}. {verdict}"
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
            saving=task.value or self._prices.task_worth[index],
        )
