"""SMAC3, DEHB and HEBO at their default settings."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from tasks import Params, Space, Task, active


def config_space(space: Space, seed: int) -> Any:
    from ConfigSpace import Categorical, ConfigurationSpace, Float, InCondition, Integer

    result = ConfigurationSpace(seed=seed)
    for name, p in space.items():
        if "values" in p:
            result.add(Categorical(name, p["values"], ordered=p["type"] == "ordinal"))
        else:
            result.add((Integer if p["type"] == "int" else Float)(name, (p["min"], p["max"]), log=p["log"]))
        for parent, values in p.get("when", {}).items():
            result.add(InCondition(result[name], result[parent], values))
    return result


def smac(trials: int, task: Task, seed: int) -> list[float]:
    from smac import HyperparameterOptimizationFacade, Scenario

    losses: list[float] = []

    def target(config: Any, seed: int = 0) -> float:
        losses.append(task.loss(dict(config)))
        return losses[-1]

    with tempfile.TemporaryDirectory() as out:
        space = config_space(task.space, seed)
        scenario = Scenario(space, output_directory=Path(out), deterministic=True, n_trials=trials, seed=seed)
        HyperparameterOptimizationFacade(scenario, target, logging_level=40).optimize()
    return losses


def dehb(trainings: int, task: Task, seed: int) -> list[float]:
    """The best final loss after each training's worth of steps. DEHB trains each fidelity anew, and pays for it."""
    from dehb import DEHB

    with tempfile.TemporaryDirectory() as out:
        tuner = DEHB(
            cs=config_space(task.space, seed),
            min_fidelity=1,
            max_fidelity=task.steps,
            n_workers=1,
            seed=seed,
            output_path=out,
            save_freq="end",
            log_level="ERROR",
        )
        spent, best, curve = 0, float("inf"), list[float]()
        while len(curve) < trainings:
            job = tuner.ask()
            step = max(1, round(job["fidelity"]))
            loss = task.loss(dict(job["config"]), step)
            tuner.tell(job, {"fitness": loss, "cost": step})
            spent += step
            curve += [best] * ((spent - 1) // task.steps - len(curve))
            if step == task.steps:
                best = min(best, loss)
    return curve[:trainings]


def hebo_dimension(p: dict[str, Any]) -> dict[str, Any]:
    if p["type"] == "categorical":
        return {"type": "cat", "categories": p["values"]}
    if p["type"] == "ordinal":
        return {"type": "int", "lb": 0, "ub": len(p["values"]) - 1}
    kind = {"float": ("num", "pow"), "int": ("int", "pow_int")}[p["type"]][p["log"]]
    return {"type": kind, "lb": p["min"], "ub": p["max"]}


def hebo(trials: int, task: Task, seed: int) -> list[float]:
    """HEBO has no conditions: it proposes inactive parameters too, and they are ignored."""
    import torch
    from hebo.design_space.design_space import DesignSpace
    from hebo.optimizers.hebo import HEBO

    np.random.seed(seed)
    torch.manual_seed(seed)
    space = DesignSpace().parse([{"name": name, **hebo_dimension(p)} for name, p in task.space.items()])
    tuner, losses = HEBO(space, scramble_seed=seed), list[float]()
    for _ in range(trials):
        row = tuner.suggest()
        params: Params = {}
        for name, p in task.space.items():
            if active(p, params):
                x = row[name].iloc[0]
                params[name] = p["values"][int(x)] if p["type"] == "ordinal" else x
        losses.append(task.loss(params))
        tuner.observe(row, np.array([[losses[-1]]]))
    return losses
