# In this folder:
#   pip install -r requirements.txt
#   detune run study.yaml
# XGBoost prints a line for each round, and each is a step:
#   [7]  train-logloss:0.07493  train-error:0.00468  valid-logloss:0.15412  valid-error:0.06338
metric: {name: valid-logloss, goal: minimize, take: best}
trials: 40
prune: {steps: 100}

objective:
  command: python3 train.py

parameters:
  eta:              {type: float, min: 0.02, max: 1, log: true}
  max_depth:        {type: int, min: 1, max: 8}
  min_child_weight: {type: float, min: 0.1, max: 20, log: true}
  subsample:        {type: float, min: 0.4, max: 1}
  colsample_bytree: {type: float, min: 0.1, max: 1}
  reg_lambda:       {type: float, min: 0.01, max: 30, log: true}
  rounds:           {value: 100}
