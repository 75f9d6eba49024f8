"""Bootstrap intervals, and tables in Markdown."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from tasks import Array

RESAMPLES = 2000
rng = np.random.default_rng(0)


@dataclass(frozen=True)
class Estimate:
    """A figure with its 90% interval."""

    value: float
    low: float
    high: float

    @staticmethod
    def of(draws: Array) -> Estimate:
        """From a statistic of the rows of `resample`."""
        low, high = np.quantile(draws[1:], [0.05, 0.95], method="nearest")
        return Estimate(float(draws[0]), float(low), float(high))

    def __format__(self, spec: str) -> str:
        if self.low == self.high:
            return format(self.value, spec)
        return f"{self.value:{spec}} ({self.low:{spec}} to {self.high:{spec}})"


def resample(values: Sequence[float]) -> Array:
    """Row 0 holds the values, and each other row as many draws from them."""
    return np.vstack([values, rng.choice(values, (RESAMPLES, len(values)))])


def means(values: Sequence[float]) -> Array:
    return np.asarray(resample(values).mean(axis=1))


def print_table(title: str, header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    lines = [[str(cell) for cell in row] for row in [header, *rows]]
    widths = [max(len(line[i]) for line in lines) for i in range(len(header))]
    lines.insert(1, ["-" * width for width in widths])
    print(f"\n{title}\n")
    for line in lines:
        print("|", " | ".join(cell.ljust(widths[i]) for i, cell in enumerate(line)), "|", flush=True)
