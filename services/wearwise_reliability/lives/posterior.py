"""The lives of the parts of one family of machines, from their assumed figures and the fleet's history.

Each part has a Bayesian posterior over shape and scale, on a grid that is narrowed until it resolves it. Evidence
reaches it in three ways: its own spells; those of the same part in the family's other models; and, through what the
prior shares, those of every other part.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wearwise.lives.renewal import Floats
from wearwise.lives.wear import WEARS_FROM_SHAPE
from wearwise.messages.health import Basis, Life, LifeEstimate
from wearwise_reliability.lives import prior
from wearwise_reliability.lives.evidence import PartEvidence
from wearwise_reliability.lives.grid import Distribution, Grid

BORROWED_FAILURES = 25
"""Other models' evidence counts as at most this many failures, so that a model that differs a little can show it."""
UNLIKE_ITS_FAMILY = 0.03
"""The chance that a model's part has nothing in common with its family's, so that one that differs much soon can."""
LEARNED_FAILURES = 10
"""The fewest in a family for a life to be called learned."""

_LEARNED_SHARE, _ASSUMED_SHARE = 0.25, 0.75
"""Of the prior's variance: a learned life has at most the first left, and an assumed one at least the second."""
_MOST_REFINEMENTS = 12
_INTERVAL = (0.05, 0.5, 0.95)


class PartRecord(NamedTuple):
    """One part of one model. With `fixed_shape` only its scale learns, and it stands apart from the other parts."""

    name: str
    assumed: Life
    evidence: PartEvidence
    fixed_shape: bool = False

    @property
    def kind(self) -> tuple[str, float, bool]:
        """The same for parts that share their evidence. Their scales may differ, and are compared as assumed."""
        return self.name, self.assumed.shape, self.fixed_shape


def estimate_family(parts: Sequence[PartRecord]) -> list[LifeEstimate]:
    """An estimate for each of `parts`, which belong to the models of one family."""
    kinds: dict[tuple[str, float, bool], list[_Part]] = defaultdict(list)
    members = [_Part(part) for part in parts]
    for member in members:
        kinds[member.record.kind].append(member)
    support = {kind: _log_support(alike) for kind, alike in kinds.items()}
    estimates = []
    for member in members:
        own_kind = member.record.kind
        others = [each for kind, each in sorted(support.items()) if kind != own_kind and not member.record.fixed_shape]
        shared = _normalised(np.log(prior.SHARED_WEIGHTS) + sum(others))
        siblings = [each for each in kinds[own_kind] if each is not member]
        failures = sum(each.record.evidence.failures for each in kinds[own_kind])
        estimates.append(_summary(member.record, _posterior(member, siblings, shared), failures))
    return estimates


def estimate(
    name: str,
    assumed: Life,
    time: ArrayLike,
    event: ArrayLike,
    entry: ArrayLike,
    age_known: ArrayLike = True,
    *,
    fixed_shape: bool = False,
) -> LifeEstimate:
    """The life of a part that stands alone. The columns are those of `Spell`."""
    evidence = PartEvidence(assumed, time, event, entry, age_known)
    return estimate_family([PartRecord(name, assumed, evidence, fixed_shape)])[0]


class _Part:
    """A record, with its likelihood on the widest grid, which is needed more than once."""

    def __init__(self, record: PartRecord) -> None:
        self.record = record
        self.widest = Grid.widest(record.assumed.shape if record.fixed_shape else None)
        self.on_widest = record.evidence.log_likelihood(self.widest)


def _log_support(alike: Sequence[_Part]) -> Floats:
    """The log-likelihood of each value of what the prior shares, from one kind of part."""
    record, grid = alike[0].record, alike[0].widest
    if record.fixed_shape or all(each.record.evidence.is_empty for each in alike):
        return np.zeros_like(prior.SHARED_WEIGHTS)
    likelihood = _normalised(np.sum([each.on_widest for each in alike], axis=0)) * grid.cell_areas
    by_shape = prior.shape_densities(grid.log_shapes, record.assumed.shape)
    return np.asarray(np.log(by_shape @ likelihood @ prior.scale_densities(grid.log_ratios).T))


def _posterior(part: _Part, siblings: Sequence[_Part], shared: Floats) -> Distribution:
    shape = part.record.assumed.shape
    power = min(1, BORROWED_FAILURES / max(sum(each.record.evidence.failures for each in siblings), 1))
    theirs = power * sum((each.on_widest for each in siblings), np.zeros_like(part.on_widest))
    expected = _with_prior(part.widest, shape, shared, 0).mass * np.exp(theirs - theirs.max())
    log_mean = theirs.max() + math.log(expected.sum())

    def borrowed(theirs: Floats | float) -> Floats:
        return np.asarray(
            np.logaddexp(math.log(1 - UNLIKE_ITS_FAMILY) + theirs - log_mean, math.log(UNLIKE_ITS_FAMILY))
        )

    posterior = _with_prior(part.widest, shape, shared, part.on_widest + borrowed(theirs))
    for _ in range(_MOST_REFINEMENTS):
        grid = posterior.better_grid()
        if grid is None:
            break
        others = sum(each.record.evidence.log_likelihood(grid) for each in siblings)
        posterior = _with_prior(
            grid, shape, shared, part.record.evidence.log_likelihood(grid) + borrowed(power * others)
        )
    return posterior


def _with_prior(grid: Grid, assumed_shape: float, shared: Floats, log_likelihood: Floats | float) -> Distribution:
    density = prior.shape_densities(grid.log_shapes, assumed_shape).T @ shared @ prior.scale_densities(grid.log_ratios)
    if len(grid.log_shapes) == 1:
        density = shared.sum(axis=0, keepdims=True) @ prior.scale_densities(grid.log_ratios)
    return Distribution(grid, _normalised(np.log(density * grid.cell_areas) + log_likelihood))


def _normalised(logs: Floats) -> Floats:
    weights = np.exp(logs - logs.max())
    return np.asarray(weights / weights.sum())


def _summary(record: PartRecord, posterior: Distribution, family_failures: int) -> LifeEstimate:
    """Figures have three significant digits, so that they change only when they have really moved.

    The best guess is the posterior's median, less what is left of the prior's lean away from the assumed figure. So
    with no history it is exactly that figure.
    """
    assumed = record.assumed
    now, at_first = _quantiles(posterior), _prior_quantiles(assumed.shape, record.fixed_shape)
    learned = slice(int(record.fixed_shape), None)
    shares = np.minimum(((now[:, 2] - now[:, 0]) / np.maximum(at_first[:, 2] - at_first[:, 0], 1e-9)) ** 2, 1)
    lean = at_first[:, 1] - (math.log(assumed.shape), 0)
    log_shape, log_ratio = np.clip(now[:, 1] - shares * lean, now[:, 0], now[:, 2]).tolist()
    share = round(float(shares[learned].mean()), 2)

    def shape(log: float) -> float:
        return assumed.shape if record.fixed_shape else _rounded(math.exp(log))

    def hours(log: float) -> float:
        return _rounded(assumed.scale_hours * math.exp(log))

    life = assumed
    if not np.allclose(now, at_first):
        life = Life(shape=shape(log_shape), scale_hours=hours(log_ratio))
    log_shapes, log_ratios = posterior.scenarios()
    if record.fixed_shape:  # Its one rate is shown in several places, so the scenarios average to just that.
        log_ratios += log_ratio + math.log(np.exp(-log_ratios).mean())
    scenarios = zip(log_shapes.tolist(), log_ratios.tolist(), strict=True)
    return LifeEstimate(
        name=record.name,
        life=life,
        shape_interval=(min(shape(now[0, 0]), life.shape), max(shape(now[0, 2]), life.shape)),
        scale_interval_hours=(hours(now[1, 0]), hours(now[1, 2])),
        failures=record.evidence.failures,
        family_failures=family_failures,
        readings=record.evidence.readings,
        assumed_share=share,
        basis=_basis(family_failures, share),
        scenarios=[Life(shape=shape(log), scale_hours=hours(ratio)) for log, ratio in scenarios],
        wear_chance=round(1 - posterior.share_of_shapes_under(WEARS_FROM_SHAPE), 2),
    )


def _quantiles(distribution: Distribution) -> Floats:
    """A row for ln shape and one for ln ratio, each with its interval's ends and the median between them."""
    return np.array([distribution.log_shape_quantiles(_INTERVAL), distribution.log_ratio_quantiles(_INTERVAL)])


@lru_cache(maxsize=256)
def _prior_quantiles(assumed_shape: float, fixed_shape: bool) -> Floats:
    grid = Grid.widest(assumed_shape if fixed_shape else None)
    return _quantiles(_with_prior(grid, assumed_shape, prior.SHARED_WEIGHTS, 0))


def _basis(failures: int, assumed_share: float) -> Basis:
    if failures >= LEARNED_FAILURES and assumed_share <= _LEARNED_SHARE:
        return "learned"
    if failures == 0 and assumed_share >= _ASSUMED_SHARE:
        return "assumed"
    return "mixed"


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")
