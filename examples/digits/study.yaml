# detune run examples/digits/study.yaml
metric: {name: accuracy, goal: maximize}
trials: 60
workers: 2
seed: 1
prune: {steps: 20}

objective:
  plugin: go run .
  config: {data: ../data/uci_digits/digits.csv}

parameters:
  lr:           {type: float, min: 1e-4, max: 1, log: true}
  momentum:     {type: float, min: 0, max: 0.95}
  weight_decay: {type: float, min: 1e-6, max: 0.1, log: true}
  layers:       {type: int, min: 1, max: 3}
  width:        {type: int, min: 8, max: 128, log: true}
  batch:        {type: ordinal, values: [16, 32, 64, 128]}
  epochs:       {value: 20}
