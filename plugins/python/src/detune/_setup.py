"""What a process learns at its start, and what it declares in return."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Setup:
    """What a process learns at its start."""

    config: Any = field(default_factory=dict)
    """The study file's objective.config, or an empty dict."""
    worker: int = 0
    """This process's place among the workers, from 0."""
    workers: int = 1
    metrics: tuple[str, ...] = ()
    """The study file's metrics; a trial reports the first. May be empty if the plugin declares them."""

    @property
    def cores(self) -> int:
        """This process's share of the machine's cores, at least 1."""
        affinity = getattr(os, "sched_getaffinity", None)  # not on macOS
        total = len(affinity(0)) if affinity else os.cpu_count() or 1
        return max(1, total // max(1, self.workers))


def encode_parameters(parameters: object) -> str:
    """Turn a study file's form of the parameters into the protocol's."""
    if parameters is None:
        return ""
    if not isinstance(parameters, Mapping) or not all(isinstance(entry, Mapping) for entry in parameters.values()):
        raise TypeError('parameters must be as in a study file: {"lr": {"type": "float", "min": 0, "max": 1}}')
    entries = [{**entry, "name": name} for name, entry in parameters.items()]
    for entry in entries:
        if entry.get("type") in ("float", "int") and "distribution" not in entry and not {"min", "max"} <= set(entry):
            raise ValueError(f"parameter {entry['name']!r} needs min and max")
    return json.dumps(entries, allow_nan=False, default=_plain)


def _plain(value: Any) -> Any:
    if isinstance(value, range):
        return list(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"{value!r} cannot be a parameter's value: use numbers, text, booleans, None, lists and dicts")


def encode_metrics(metric: Any) -> list[dict[str, Any]]:
    """Turn a study file's form of one metric, or of a list of them, into the protocol's."""
    if metric is None:
        return []
    return [_encode_metric(entry) for entry in (metric if isinstance(metric, (list, tuple)) else [metric])]


def _encode_metric(metric: object) -> dict[str, Any]:
    if not (
        isinstance(metric, Mapping)
        and set(metric) <= {"name", "goal", "take"}
        and isinstance(metric.get("name"), str)
        and metric.get("goal") in ("minimize", "maximize")
        and metric.get("take", "last") in ("last", "best")
    ):
        raise ValueError(
            f"a metric has a name, a goal (minimize or maximize) and may have a take (last or best): got {metric!r}"
        )
    return {"name": metric["name"], "maximize": metric["goal"] == "maximize", "take_best": metric.get("take") == "best"}
