"""The best weeks when money and hours are unlimited. Each site is then a longest-path problem of its own."""

import numpy as np

from wearwise_optimization.arrays import Floats
from wearwise_optimization.visits.assignment import UNPLANNED, Assignment, BoundedSolution


def choose_without_limits(assignment: Assignment) -> BoundedSolution:
    """Return the weeks of a longest path through each site's visits, and the paths' length as a bound.

    A visit earns what each job's value has risen by since the visit before. The rises add up to at least the job's
    best value among the visits, so the longest path is a bound. They add up to exactly that if the value has one peak,
    as a part's has, and then the path is the best plan.
    """
    weeks = np.full(len(assignment.site), UNPLANNED)
    bound = 0.0
    if not len(weeks):
        return BoundedSolution(weeks, bound)
    order = np.argsort(assignment.site, kind="stable")
    site_starts = np.flatnonzero(np.diff(assignment.site[order])) + 1
    for rows in np.split(order, site_starts):
        value = assignment.value[rows]
        visits, length = _longest_path(value, assignment.charge[assignment.site[rows[0]]])
        bound += length
        if visits:
            offered = value[:, visits]
            weeks[rows] = np.where(offered.max(axis=1) > 0, np.array(visits)[offered.argmax(axis=1)], UNPLANNED)
    return BoundedSolution(weeks, bound)


def _longest_path(value: Floats, charge: Floats) -> tuple[list[int], float]:
    """Return the weeks in which to visit one site, and what that earns, by dynamic programming over the weeks."""
    rises = (value[:, None, :] - value[:, :, None]).clip(0).sum(axis=0).tolist()
    paths: list[tuple[list[int], float]] = []
    for week, (alone, cost) in enumerate(zip(value.sum(axis=0).tolist(), charge.tolist(), strict=True)):
        before: list[int] = []
        length = alone
        for earlier, (path, so_far) in enumerate(paths):
            if so_far + rises[earlier][week] > length + 1e-12:
                before, length = path, so_far + rises[earlier][week]
        paths.append(([*before, week], length - cost))
    return max([([], 0.0), *paths], key=lambda path: path[1])
