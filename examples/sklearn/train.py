"""A detune plugin that tunes a scikit-learn classifier by cross-validation. Each fold is a step, for pruning."""

from __future__ import annotations

import functools
from typing import Any

import detune
import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC


@functools.cache  # the process outlives its trials, so the file is read once
def load(path: str) -> tuple[Any, Any]:
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    return table[:, :-1], table[:, -1]


def build(params: dict[str, Any], seed: int) -> Any:
    if params["model"] == "svm":
        return make_pipeline(StandardScaler(), SVC(C=params["C"], gamma=params["gamma"]))
    return RandomForestClassifier(50, max_depth=params["depth"], max_features=params["features"], random_state=seed)


def objective(trial: detune.Trial) -> float:
    x, y = load(trial.config["data"])
    scores = []
    for train, test in StratifiedKFold(5, shuffle=True, random_state=0).split(x, y):
        model = build(trial.params, trial.seed).fit(x[train], y[train])
        scores.append(model.score(x[test], y[test]))
        trial.report(np.mean(scores))  # raises detune.Pruned
    return float(np.mean(scores))


if __name__ == "__main__":
    detune.serve(objective)
