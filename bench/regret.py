"""Regret: how far a tuner's mean best loss is from the optimum, where random search at the same budget is 1."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import stats
from reference import Reference
from tasks import Array

FLOOR = 0.05  # keeps one solved task from deciding the geometric mean
Bests = dict[int, list[float]]  # budget -> the best loss of each seed


def bests(runs: Sequence[Sequence[float]], budgets: Sequence[int]) -> Bests:
    """Reads each budget from the start of the runs."""
    return {b: [min(run[:b]) for run in runs] for b in budgets if runs and all(len(run) >= b for run in runs)}


@dataclass
class Scores:
    references: dict[str, Reference]
    tuners: dict[str, dict[str, Bests]] = field(default_factory=dict)  # by tuner and task

    def covers(self, tuner: str, budget: int) -> bool:
        return all(budget in self.tuners.get(tuner, {}).get(task, {}) for task in self.references)

    def on_task(self, tuner: str, task: str, budget: int) -> Array:
        """The regret, followed by its bootstrap draws."""
        optimum, random = self.references[task]["optimum"], self.references[task]["random"][str(budget)]
        return np.asarray((stats.means(self.tuners[tuner][task][budget]) - optimum) / (random - optimum))

    def overall(self, tuner: str, budget: int) -> Array:
        """The geometric mean over the tasks, followed by its bootstrap draws."""
        regrets = [self.on_task(tuner, task, budget) for task in self.references]
        return np.asarray(np.exp(np.log(np.maximum(regrets, FLOOR)).mean(axis=0)))

    def seeds(self, tuner: str) -> str:
        counts = [len(losses) for by_budget in self.tuners[tuner].values() for losses in by_budget.values()]
        return str(max(counts)) if min(counts) == max(counts) else f"{min(counts)} to {max(counts)}"
