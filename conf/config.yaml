# How a training is put together. The values of the experiment are in params.yaml.
defaults:
  - params
  - _self_
  - model: mlp
  - search: null
  - launcher: null
  - override hydra/hydra_logging: disabled
  - override hydra/job_logging: disabled

case: null        # a name under `cases`; null: the first
output: null      # the folder to write; null: a new one under outputs/
export: true      # write model.onnx and add it to MLflow's registry
reuse: true       # take a finished training with the same data, settings and code, if there is one

# Set by a multirun.
parent_run: null
first_trial: 0

hydra:
  searchpath:
    - file://${oc.env:BEAMSHARE_ROOT}
  job:
    name: train
  run:
    dir: ${oc.env:BEAMSHARE_ROOT}/outputs/runs/${now:%Y-%m-%d_%H-%M-%S_%f}
  sweep:
    dir: ${oc.env:BEAMSHARE_ROOT}/outputs/multiruns/${now:%Y-%m-%d_%H-%M-%S_%f}
  callbacks:
    multirun:
      _target_: beamshare.training.multirun.Multirun
      root: ${oc.env:BEAMSHARE_ROOT}
