import itertools

import goals
import numpy as np
import pytest
import reference
import regret
import stats
import warm


def test_expected_best_is_the_mean_over_all_draws():
    losses = np.array([3.0, -1.0, 7.0, 3.0])
    every_draw = [min(draw) for draw in itertools.product(losses, repeat=3)]
    assert reference.expected_best(losses, 3) == pytest.approx(np.mean(every_draw))


def test_hypervolume_ignores_dominated_points_and_those_past_the_corner():
    points = np.array([[0.5, 0.0], [0.6, 0.6], [0.0, 0.5], [2.0, -1.0], [-1.0, 2.0]])
    assert goals.hypervolume(points) == pytest.approx(0.75)


def test_regret_is_a_floored_geometric_mean():
    references = {task: {"optimum": 1.0, "random": {"25": 3.0}} for task in ("a", "b")}
    scores = regret.Scores(references, {"t": {"a": {25: [2.2, 3.0]}, "b": {25: [1.0, 1.0]}}})
    assert scores.overall("t", 25)[0] == pytest.approx(np.sqrt(0.8 * 0.05))


def test_a_budget_is_read_only_from_runs_that_reach_it():
    assert regret.bests([[5, 4, 1], [2, 3, 9]], [2, 3, 4]) == {2: [4, 2], 3: [1, 2]}


def test_interval_has_the_width_that_theory_gives():
    values = np.random.default_rng(1).normal(size=400)
    estimate = stats.Estimate.of(stats.means(list(values)))
    assert estimate.value == pytest.approx(values.mean())
    assert estimate.high - estimate.low == pytest.approx(2 * 1.645 * values.std() / 20, rel=0.1)


def test_trials_needed_with_and_without_the_carried_ones():
    results = [
        {"cold": [9, 1], "carried": [2], "new": [5, 4, 2]},
        {"cold": [2, 8], "carried": [3], "new": [1, 9, 9]},
        {"cold": [7, 7], "carried": [], "new": [3, 3, 3]},
    ]
    assert warm.trials_needed(results, count_carried=True) == [0, 1, np.inf]
    assert warm.trials_needed(results, count_carried=False) == [3, 1, np.inf]
