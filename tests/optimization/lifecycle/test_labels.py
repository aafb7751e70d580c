import numpy as np

from wearwise_optimization.lifecycle.labels import cheapest_in_each_state


def test_of_labels_in_one_state_only_the_cheapest_is_kept():
    chance = np.random.default_rng(1)
    stage, produced = chance.integers(0, 3, (2, 500))
    wear, score = chance.integers(0, 3, (500, 2)) / 10, chance.integers(0, 20, 500).astype(float)
    states = list(zip(stage.tolist(), produced.tolist(), map(tuple, wear.tolist()), strict=True))
    least = {state: min(score[[each == state for each in states]]) for state in set(states)}
    kept = cheapest_in_each_state(stage, produced, wear, score)
    assert len(kept) == len(least) < 100
    assert {states[row]: score[row] for row in kept} == least
