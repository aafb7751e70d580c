"""The choice at the heart of the plan, stripped of all meaning.

maximise    Σ value[j, w] x[j, w] − Σ charge[s, w] y[s, w]
such that   Σ_w x[j, w] ≤ 1                                    a job is done once
            x[j, w] ≤ y[site[j], w]                            on a visit to its site
            Σ_j use[j] x[j, w] + Σ_s fee[s, w] y[s, w] ≤ room[w]   within each week's money and hours
            Σ_{j at s} share[j] x[j, w] ≤ 1                        within the size of one visit
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from wearwise_optimization.arrays import Flags, Floats, Integers
from wearwise_optimization.visits.stock import HOURS, MONEY

LEFT = -1
"""The week of a job that is not planned."""

SLACK = 1e-7
"""Forgives the rounding in a sum of prices."""


@dataclass(frozen=True)
class Assignment:
    """Values are never negative, and a job is not done in a week where its value is 0."""

    value: Floats
    site: Integers
    use: Floats
    charge: Floats
    fee: Floats
    room: Floats
    visit_hours: float = math.inf

    @property
    def share(self) -> Floats:
        """Of a visit, for each job. One that is longer than a visit takes all of it, and so goes alone."""
        return np.minimum(self.use[:, HOURS] / self.visit_hours, 1)

    def of_jobs(self, rows: Integers) -> Self:
        return replace(self, value=self.value[rows], site=self.site[rows], use=self.use[rows])

    def without_misfits(self) -> Self:
        """With no value in the weeks that lack room for the job even if it were the only one."""
        fits = (self.use[:, None, :] <= self.room + SLACK).all(axis=2)
        fits &= self.use[:, MONEY, None] + self.fee[self.site] <= self.room[:, MONEY] + SLACK
        return replace(self, value=self.value * fits)

    def visits(self, weeks: Integers) -> Flags:
        """y, given each job's week."""
        visited = np.zeros(self.charge.shape, bool)
        visited[self.site[weeks != LEFT], weeks[weeks != LEFT]] = True
        return visited

    def objective(self, weeks: Integers) -> float:
        rows = np.flatnonzero(weeks != LEFT)
        return float(self.value[rows, weeks[rows]].sum() - self.charge[self.visits(weeks)].sum())

    def room_left(self, weeks: Integers) -> Floats:
        left = self.room.copy()
        np.subtract.at(left, weeks[weeks != LEFT], self.use[weeks != LEFT])
        left[:, MONEY] -= (self.fee * self.visits(weeks)).sum(axis=0)
        return left

    def share_left(self, weeks: Integers) -> Floats:
        """Of each site's visit in each week."""
        left, planned = np.ones(self.charge.shape), weeks != LEFT
        np.subtract.at(left, (self.site[planned], weeks[planned]), self.share[planned])
        return left

    def fits(self, weeks: Integers) -> bool:
        return bool((self.room_left(weeks) >= -SLACK).all() and (self.share_left(weeks) >= -SLACK).all())


class Choice(NamedTuple):
    """Each job's week, and a bound on the objective of any choice."""

    weeks: Integers
    bound: float


def reaches(objective: float, bound: float) -> bool:
    """Whether a bound proves an objective the best, to within rounding."""
    return objective >= bound - 1e-9 * max(abs(bound), 1)
