# make demo-torch sets everything up and runs this study.
trials: 30
prune: {steps: 30}
objective:
  plugin: ../../bin/detune-torch
  config:
    data: ../data/uci_digits/digits.csv
    target: target
    task: classification
    # Uncomment to tune a convolutional network, not an MLP.
    # image: [8, 8]
