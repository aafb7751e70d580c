"""Simulated lives with a known truth."""

import numpy as np


def fleet_lives(rng, shape, scale, *, machines, failures, planned_at=np.inf, joined_by=0.0):
    """Time, event and entry of a fleet that is watched until its nth failure.

    Parts are replaced on failure or at the age `planned_at`. Machines have run up to `joined_by` before the watch.
    """
    lives = scale * rng.weibull(shape, (machines, 12 + 6 * failures // machines))
    served = np.minimum(lives, planned_at)
    ends = served.cumsum(axis=1) - rng.uniform(0, joined_by, (machines, 1))
    starts = ends - served
    failed = (lives <= planned_at) & (ends > 0)
    now = np.sort(ends[failed])[failures - 1]
    seen = (ends > 0) & (starts < now)
    return (np.minimum(ends, now) - starts)[seen], (failed & (ends <= now))[seen], np.maximum(-starts, 0)[seen]


def log_likelihood(shape, scale, time, event, entry):
    """Written out plainly, as an oracle."""
    log_hazards = np.log(shape / scale) + (shape - 1) * np.log(time[event] / scale)
    return log_hazards.sum(axis=-1) - ((time / scale) ** shape - (entry / scale) ** shape).sum(axis=-1)


def used_fleet_lives(rng, shape, scale, *, machines, hours):
    """Time, event, entry and age_known, of machines with no log for up to 9,000 hours, and then one for `hours`."""
    before = rng.uniform(1, 9000, (machines, 1))
    ends = (scale * rng.weibull(shape, (machines, 40))).cumsum(axis=1)
    starts = np.hstack([np.zeros((machines, 1)), ends[:, :-1]])
    seen, first = (ends > before) & (starts < before + hours), starts <= before
    time = np.minimum(ends, before + hours) - np.where(first, 0, starts)
    return time[seen], (ends <= before + hours)[seen], (before * first)[seen], ~first[seen]
