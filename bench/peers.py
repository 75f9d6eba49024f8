"""Runs the other tuners, and keeps their results for compare.py."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Callable

import optuna_peers
import other_peers
import runs
import tasks


@dataclass(frozen=True)
class Peer:
    label: str
    study: Callable[[int, tasks.Task, int], list[float]]  # (budget, task, seed) -> a loss for each unit of budget
    budget: int
    seeds: int


PLAIN = {
    "tpe": Peer("Optuna 5.0 TPE", partial(optuna_peers.plain, "TPESampler"), 200, 20),
    "gp": Peer("Optuna 5.0 GP", partial(optuna_peers.plain, "GPSampler"), 200, 15),
    "smac": Peer("SMAC3 2.4.1", other_peers.smac, 100, 5),
    "hebo": Peer("HEBO 0.3.6", other_peers.hebo, 50, 3),
}
PRUNED = {
    "dehb": Peer("DEHB 0.1.2", other_peers.dehb, 30, 10),
    "tpe-hyperband": Peer("Optuna 5.0 TPE, Hyperband", partial(optuna_peers.pruned, True), 30, 10),
    "tpe-median": Peer("Optuna 5.0 TPE, median", partial(optuna_peers.pruned, False), 30, 10),
    "gp-unpruned": Peer("Optuna 5.0 GP, no pruning", partial(optuna_peers.plain, "GPSampler"), 30, 15),
}


def main() -> None:
    peers = {**PLAIN, **PRUNED}
    parser = runs.parser(__doc__, binary=False)
    parser.add_argument("--peers", nargs="+", choices=list(peers), default=list(peers))
    args = parser.parse_args()
    store = runs.from_args(args)
    for key in args.peers:
        peer, names = peers[key], args.tasks or tasks.TASKS
        if key in PRUNED:
            names = [name for name in names if tasks.load(args.data, name).steps]
        store.get(key, partial(peer.study, peer.budget), names, range(args.seeds or peer.seeds))


if __name__ == "__main__":
    main()
