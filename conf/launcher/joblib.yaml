# @package _global_
# Jobs in parallel on this machine.
defaults:
  - override /hydra/launcher: joblib

hydra:
  launcher:
    n_jobs: ${sweep.workers}
