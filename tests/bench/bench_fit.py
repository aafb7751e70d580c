"""The Weibull fit against lifelines, and the service's estimate, on simulated lives."""

import numpy as np
from lifelines import WeibullFitter

from tests.bench.figures import Figure, timed
from wearwise.messages.health import Life
from wearwise_reliability.lives.fit import fit
from wearwise_reliability.lives.posterior import estimate


def lives(count, late_share):
    rng = np.random.default_rng(0)
    entry = rng.uniform(0, 4000, count) * (rng.random(count) < late_share)
    life = 5000 * ((entry / 5000) ** 2.2 + rng.exponential(size=count)) ** (1 / 2.2)
    end = entry + rng.uniform(1, 6000, count)
    return np.minimum(life, end), life <= end, entry


def best_of(runs, function, *arguments, **options):
    return min((timed(function, *arguments, **options) for _ in range(runs)), key=lambda run: run[1])


def run():
    for name, late_share in (("censored", 0), ("censored, half entering late", 0.5)):
        time, event, entry = lives(100_000, late_share)
        ours, seconds = best_of(3, fit, time, event, entry)
        peer, peer_seconds = best_of(3, WeibullFitter().fit, time, event, entry=entry if late_share else None)
        ratio = peer_seconds / seconds
        measured = f"{seconds * 1e3:.0f} ms with intervals; lifelines {peer_seconds * 1e3:.0f} ms; {ratio:.0f} times"
        yield Figure(f"100,000 lives, {name}", measured, "at least 10 times as fast", ratio >= 10)
        gap = max(abs(ours.shape / peer.rho_ - 1), abs(ours.scale / peer.lambda_ - 1))
        yield Figure("  shape and scale differ by", f"{gap:.0e}", "under 1e-3", bool(gap < 1e-3))
    for count in (300, 10_000):
        _, seconds = best_of(20, estimate, "pump", Life(shape=2.6, scale_hours=9000), *lives(count, 0.5))
        yield Figure(f"the service's estimate from {count:,} lives", f"{seconds * 1e3:.2f} ms")
