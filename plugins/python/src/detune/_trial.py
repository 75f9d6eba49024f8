"""What an objective is given."""

from __future__ import annotations

import operator
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, SupportsFloat, SupportsIndex

from ._link import Link

_NEXT_STEP = -1


@dataclass
class Trial:
    """One attempt at a set of parameters. One that is built by hand, as in a test, discards its reports."""

    params: dict[str, Any]
    """The active parameters, in the study's order."""
    config: Any = field(default_factory=dict)
    """The study file's objective.config."""
    study: str = ""
    number: int = 0
    attempt: int = 1
    """Counts the starts of this trial, from 1."""
    seed: int = 0
    """Follows from the study's seed and the number, and fits in 31 bits."""
    dir: Path = Path()
    """The trial's own folder. It exists, and is the same in every attempt."""
    _link: Link | None = field(default=None, init=False, repr=False, compare=False)

    def report(
        self,
        value: SupportsFloat,
        step: SupportsIndex | None = None,
        others: Mapping[str, SupportsFloat] | None = None,
    ) -> None:
        """Give the first metric at a step, with any others measured there. Raises Pruned if the trial should stop.

        Steps count from 1 unless numbered, as they must be in a trial that resumes from a checkpoint.
        """
        number = _NEXT_STEP if step is None else operator.index(step)
        if step is not None and not 0 <= number < 2**63:
            raise ValueError(f"a step's number must be 0 or more, and fit in 63 bits: got {number}")
        first = to_float(value, "the reported value")
        rest = {_metric_name(name): to_float(other, f"metric {name!r}") for name, other in (others or {}).items()}
        if self._link:
            self._link.step(number, first, rest)

    def set(self, name: str, value: SupportsFloat) -> None:
        """Record a named metric, for a study's metrics and constraints."""
        name, number = _metric_name(name), to_float(value, f"metric {name!r}")
        if self._link:
            self._link.set(name, number)


def to_float(value: Any, what: str) -> float:
    """Convert a Python number, or an array or tensor of one element."""
    try:
        # item() spares torch's warning about a tensor that requires a gradient.
        plain = value.item() if hasattr(value, "item") else value
        if not isinstance(plain, (str, bytes)):
            return float(plain)
    except (TypeError, ValueError, RuntimeError):
        pass
    raise TypeError(f"{what} must be one number, not {reprlib.repr(value)}")


def valid_text(text: str) -> str:
    """Make text fit for a protobuf string."""
    return text.encode(errors="replace").decode()


def _metric_name(name: object) -> str:
    if not isinstance(name, str):
        raise TypeError(f"a metric's name must be text, not {reprlib.repr(name)}")
    return valid_text(name)
