"""The assignment of jobs j to weeks w at sites s, as an integer programme. x is 1 for a job, and y for a visit.

maximise    Σ value[j, w] x[j, w] − Σ charge[s, w] y[s, w]
such that   Σ_w x[j, w] ≤ 1                                        a job is done once
            x[j, w] ≤ y[site[j], w]                                on a visit to its site
            Σ_j use[j] x[j, w] + Σ_s fee[s, w] y[s, w] ≤ capacity[w]   within each week's money and hours
            Σ_{j at s} share[j] x[j, w] ≤ 1                            within the size of one visit
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from wearwise_optimization.arrays import Flags, Floats, Integers
from wearwise_optimization.visits.problem_data import HOURS, MONEY

UNPLANNED = -1
"""The week of a job that is not planned."""

TOLERANCE = 1e-7
"""Forgives the rounding in a sum of prices."""
_PROOF_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Assignment:
    """The data of the programme. A solution is an array `weeks`, with each job's week or UNPLANNED.

    Attributes:
        value: By job and week, what doing it then gains. It is never negative, and 0 rules the week out.
        site: Each job's site.
        use: By job, the money and the hours that it takes.
        charge: By site and week, what a visit takes from the objective.
        fee: By site and week, what a visit takes from the week's money.
        capacity: By week, the money and the hours that may be used. Infinite where there is no limit.
        visit_hours: The most hours of work in one visit.
    """

    value: Floats
    site: Integers
    use: Floats
    charge: Floats
    fee: Floats
    capacity: Floats
    visit_hours: float = math.inf

    @property
    def share(self) -> Floats:
        """Each job's share of one visit. One that is longer than a visit takes all of it, and so goes alone."""
        return np.minimum(self.use[:, HOURS] / self.visit_hours, 1)

    def of_jobs(self, rows: Integers) -> Self:
        """Return the same problem with only these jobs."""
        return replace(self, value=self.value[rows], site=self.site[rows], use=self.use[rows])

    def without_impossible_weeks(self) -> Self:
        """Return the problem without the weeks in which a job would not fit even if it were the only one."""
        fits = (self.use[:, None, :] <= self.capacity + TOLERANCE).all(axis=2)
        fits &= self.use[:, MONEY, None] + self.fee[self.site] <= self.capacity[:, MONEY] + TOLERANCE
        return replace(self, value=self.value * fits)

    def visits(self, weeks: Integers) -> Flags:
        """Return y: by site and week, whether there is a visit."""
        visited = np.zeros(self.charge.shape, bool)
        visited[self.site[weeks != UNPLANNED], weeks[weeks != UNPLANNED]] = True
        return visited

    def objective(self, weeks: Integers) -> float:
        """Return the value of the planned jobs, less the charges for their visits."""
        rows = np.flatnonzero(weeks != UNPLANNED)
        return float(self.value[rows, weeks[rows]].sum() - self.charge[self.visits(weeks)].sum())

    def capacity_left(self, weeks: Integers) -> Floats:
        """Return each week's unused money and hours. They are negative past a limit."""
        left = self.capacity.copy()
        np.subtract.at(left, weeks[weeks != UNPLANNED], self.use[weeks != UNPLANNED])
        left[:, MONEY] -= (self.fee * self.visits(weeks)).sum(axis=0)
        return left

    def share_left(self, weeks: Integers) -> Floats:
        """Return, by site and week, the share of a visit that is unused."""
        left, planned = np.ones(self.charge.shape), weeks != UNPLANNED
        np.subtract.at(left, (self.site[planned], weeks[planned]), self.share[planned])
        return left

    def fits(self, weeks: Integers) -> bool:
        """Tell whether the solution keeps every limit."""
        weeks_fit = (self.capacity_left(weeks) >= -TOLERANCE).all()
        return bool(weeks_fit and (self.share_left(weeks) >= -TOLERANCE).all())


class BoundedSolution(NamedTuple):
    """A solution, and an upper bound on the objective of any other."""

    weeks: Integers
    bound: float


def reaches(objective: float, bound: float) -> bool:
    """Tell whether the bound proves the objective the best, to within rounding."""
    return objective >= bound - _PROOF_TOLERANCE * max(abs(bound), 1)
