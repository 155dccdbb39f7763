# @package _global_
# Optuna with no search space: the base of the others, and for a space on the command line.
defaults:
  - override /hydra/sweeper: optuna
  - override /hydra/sweeper/sampler: tpe

export: false

hydra:
  sweeper:
    n_trials: ${sweep.trials}
    n_jobs: ${sweep.workers}
    storage: ${sweep.storage}
    sampler:
      _target_: beamshare.training.study.RepeatableTpe
      seed: ${sweep.seed}
      n_startup_trials: 4
