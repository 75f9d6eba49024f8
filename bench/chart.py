"""Draws regret against budget."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from regret import Scores
from stats import Estimate

OURS = "#0b62d6"
PEERS = ["#d55e00", "#00875f", "#a8508a", "#8a6d00", "#555555"]


def draw(scores: Scores, budgets: Sequence[int], unit: str, path: Path) -> None:
    import matplotlib
    from matplotlib.figure import Figure

    matplotlib.rcParams.update({"font.size": 11, "svg.hashsalt": "detune", "svg.fonttype": "none"})
    figure = Figure(figsize=(8, 4.4), layout="constrained")
    axes = figure.subplots()
    for index, tuner in enumerate(scores.tuners):
        xs = [b for b in budgets if scores.covers(tuner, b)]
        ys = [Estimate.of(scores.overall(tuner, b)) for b in xs]
        colour, width = (OURS, 2.8) if index == 0 else (PEERS[(index - 1) % len(PEERS)], 1.5)
        axes.plot(xs, [y.value for y in ys], color=colour, linewidth=width, marker="o", markersize=4, label=tuner)
        axes.fill_between(xs, [y.low for y in ys], [y.high for y in ys], color=colour, alpha=0.12, linewidth=0)
    axes.axhline(1, color="#888888", linestyle="--", linewidth=1, label="random search")
    axes.set(xscale="log", yscale="log", xlabel=unit, ylabel="regret (lower is better)")
    axes.set_title(f"Distance from the best model on {len(scores.references)} tasks, with 90% intervals", loc="left")
    axes.set_xticks(budgets, [str(b) for b in budgets])
    axes.set_yticks([0.05, 0.1, 0.2, 0.5, 1], ["0.05", "0.1", "0.2", "0.5", "1"])
    axes.minorticks_off()
    axes.grid(color="#e6e6e6")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right center", frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=150, metadata={"Date": None})
