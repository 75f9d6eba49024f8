# From the top of the checkout:
#   make build torch
#   bin/detune run examples/torch-regression/study.yaml
# flats.csv is made up, by generate.py. Its noise leaves an RMSE of about 50 at best.
trials: 30
prune: {steps: 30}
objective:
  plugin: ../../bin/detune-torch
  config:
    data: flats.csv
    target: rent
