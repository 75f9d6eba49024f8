# In this folder:
#   pip install -r requirements.txt
#   detune run study.yaml
# Press Ctrl-C and run it again: the interrupted trial goes on from its checkpoint.
metric: {name: val_loss, goal: minimize, step: epoch}
trials: 30
prune: {steps: 20}

objective:
  command: python3 train.py --out {{trial.dir}} --seed {{trial.seed}}

parameters:
  lr:         {type: float, min: 1e-4, max: 0.3, log: true}
  optimizer:  {type: categorical, values: [adam, sgd]}
  momentum:   {type: float, min: 0, max: 0.99, when: {optimizer: [sgd]}}
  width:      {type: int, min: 16, max: 256, log: true}
  dropout:    {type: float, min: 0, max: 0.5, step: 0.1}
  layer-norm: {type: bool, flag: true}
  batch-size: {type: ordinal, values: [32, 64, 128]}
  epochs:     {value: 20}
