# From the repository's root:
#   pip install ./plugins/python scikit-learn
#   detune run examples/sklearn/study.yaml
metric: {name: accuracy, goal: maximize}
trials: 40
prune: {steps: 5}

objective:
  plugin: python3 train.py
  config: {data: ../data/uci_breast_cancer/breast_cancer.csv}

parameters:
  model:    {type: categorical, values: [svm, forest]}
  C:        {type: float, min: 0.01, max: 1000, log: true, when: {model: [svm]}}
  gamma:    {type: float, min: 1e-5, max: 1, log: true, when: {model: [svm]}}
  depth:    {type: int, min: 2, max: 16, when: {model: [forest]}}
  features: {type: float, min: 0.05, max: 0.6, when: {model: [forest]}}
