# From the top of the checkout:
#   make build torch-custom
#   bin/detune run examples/torch-custom/study.yaml
metric: {name: val_loss, goal: minimize, take: best}
trials: 20
prune: {steps: 15}
objective:
  plugin: ../../bin/torch-custom
  config:
    data: ../data/uci_breast_cancer/breast_cancer.csv
    threads: 1 # more only slow so small a network
parameters:
  epochs: {value: 15}
