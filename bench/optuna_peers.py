"""Optuna at its default settings."""

from __future__ import annotations

from typing import Any

from tasks import Params, Space, Task, active


def suggest(space: Space, trial: Any) -> Params:
    """An ordinal is given as an integer index, so that Optuna sees its order."""
    params: Params = {}
    for name, p in space.items():
        if not active(p, params):
            continue
        if p["type"] == "categorical":
            params[name] = trial.suggest_categorical(name, p["values"])
        elif p["type"] == "ordinal":
            params[name] = p["values"][trial.suggest_int(name, 0, len(p["values"]) - 1)]
        else:
            params[name] = getattr(trial, f"suggest_{p['type']}")(name, p["min"], p["max"], log=p["log"])
    return params


def new_study(sampler: str, seed: int, **options: Any) -> Any:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    # Hyperband picks a trial's bracket from the study's name.
    return optuna.create_study(sampler=getattr(optuna.samplers, sampler)(seed=seed), study_name=f"s{seed}", **options)


def plain(sampler: str, trials: int, task: Task, seed: int) -> list[float]:
    study = new_study(sampler, seed)
    study.optimize(lambda trial: task.loss(suggest(task.space, trial)), trials)
    return [trial.value for trial in study.trials]


def pruned(hyperband: bool, trainings: int, task: Task, seed: int) -> list[float]:
    """TPE with Hyperband or the median rule: the best final loss after each full training's worth of steps."""
    import optuna

    pruner = optuna.pruners.HyperbandPruner(max_resource=task.steps) if hyperband else optuna.pruners.MedianPruner()
    study, spent, best, curve = new_study("TPESampler", seed, pruner=pruner), 0, float("inf"), list[float]()
    while len(curve) < trainings:
        trial = study.ask()
        params = suggest(task.space, trial)
        for step in range(1, task.steps + 1):
            loss = task.loss(params, step)
            trial.report(loss, step)
            spent += 1
            if step == task.steps:
                best = min(best, loss)
                study.tell(trial, loss)
            if spent % task.steps == 0:
                curve.append(best)
            if step < task.steps and trial.should_prune():
                study.tell(trial, state=optuna.trial.TrialState.PRUNED)
                break
    return curve[:trainings]
