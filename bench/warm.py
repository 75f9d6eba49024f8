"""How many new trials a study needs, after `--from` a slightly different one, to match 50 trials from cold."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

import binary
import numpy as np
import runs
import stats
import tasks
from stats import Estimate
from tasks import Space, Task

EARLIER, NEW = 50, 25


def narrowed(space: Space, name: str) -> Space:
    """The space without a parameter's last value, or the top fifth of its range."""
    p = space[name]
    change = {"values": p["values"][:-1]} if "values" in p else {"max": tasks.value_at(p, 0.8)}
    return {**space, name: {**p, **change}}


def old_and_new(space: Space, seed: int) -> tuple[Space, Space]:
    """From old to new, one parameter's range grows and another's shrinks. The seed picks them."""
    parents = {parent for p in space.values() for parent in p.get("when", {})}
    names = [name for name, p in space.items() if name not in parents and ("values" not in p or len(p["values"]) > 2)]
    grows, shrinks = np.random.default_rng(seed).permutation(len(names))[:2]
    return narrowed(space, names[grows]), narrowed(space, names[shrinks])


def study(path: Path, settings: dict[str, Any], task: Task, seed: int) -> dict[str, list[float]]:
    old, new = old_and_new(task.space, seed)
    base = {**binary.study_of(task, seed, settings), "parameters": new, "trials": EARLIER}
    with binary.session(path, lambda params: f"y={task.value(params)!r}\n") as s:
        cold = s.run(base, name="cold")
        # With the cold study's seed, the old one would nearly be a copy of it.
        s.run({**base, "parameters": old, "seed": seed + 1000}, name="old")
        warm = s.run({**base, "trials": NEW}, "--from", "old", name="warm")
    return {
        "cold": binary.losses(task, cold),
        "carried": binary.losses(task, warm[:-NEW]),
        "new": binary.losses(task, warm[-NEW:]),
    }


def trials_needed(results: list[dict[str, list[float]]], count_carried: bool) -> list[float]:
    """For each seed, the new trials until the median cold result is reached; infinite if it is not."""
    target = np.median([min(result["cold"]) for result in results])
    needed = []
    for result in results:
        start = min(result["carried"], default=np.inf) if count_carried else np.inf
        needed.append(next((n for n, loss in enumerate([start, *result["new"]]) if loss <= target), np.inf))
    return needed


def summary(needed: list[float]) -> list[str]:
    median = Estimate.of(np.median(stats.resample(needed), axis=1))
    return [f"{median:g}".replace("inf", f">{NEW}"), f"{np.mean(np.array(needed) <= 10):.0%}"]


def main() -> None:
    args = runs.parser(__doc__).parse_args()
    key, run = f"{runs.fingerprint(args.detune, args.set)}/warm", partial(study, args.detune, args.set)
    found = runs.from_args(args).get(key, run, args.tasks or tasks.TASKS, range(args.seeds or 20))
    columns = [{task: trials_needed(results, carried) for task, results in found.items()} for carried in (True, False)]
    for column in columns:
        column["all"] = [n for needed in column.values() for n in needed]
    stats.print_table(
        f"New trials to reach the median result of {EARLIER} trials from cold, with 90% intervals",
        ["task", "median", "within 10", "median, if only a new trial counts", "within 10"],
        [[task, *summary(columns[0][task]), *summary(columns[1][task])] for task in columns[0]],
    )


if __name__ == "__main__":
    main()
