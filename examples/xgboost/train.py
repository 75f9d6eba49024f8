"""Boost trees on the Wisconsin breast cancer data. The script prints nothing itself: the log is XGBoost's own."""

import argparse
from pathlib import Path

import numpy as np
import xgboost as xgb

DATA = Path(__file__).resolve().parent.parent / "data" / "uci_breast_cancer" / "breast_cancer.csv"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=100)
    parser.add_argument("--eta", type=float, default=0.3)
    parser.add_argument("--max_depth", type=int, default=6)
    parser.add_argument("--min_child_weight", type=float, default=1.0)
    parser.add_argument("--subsample", type=float, default=1.0)
    parser.add_argument("--colsample_bytree", type=float, default=1.0)
    parser.add_argument("--reg_lambda", type=float, default=1.0)
    params = vars(parser.parse_args())
    rounds = params.pop("rounds")

    rows = np.random.default_rng(0).permutation(np.loadtxt(DATA, delimiter=",", skiprows=1))
    valid, train = (xgb.DMatrix(part[:, :-1], label=part[:, -1]) for part in np.split(rows, [len(rows) // 4]))
    params.update(objective="binary:logistic", eval_metric=["logloss", "error"], nthread=1)
    xgb.train(params, train, rounds, evals=[(train, "train"), (valid, "valid")])


if __name__ == "__main__":
    main()
