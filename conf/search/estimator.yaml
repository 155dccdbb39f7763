# @package _global_
defaults:
  - optuna
  - override /model: estimator

hydra:
  sweeper:
    params:
      estimator.width: choice(${estimator.width}, 32, 128)
      estimator.layers: choice(${estimator.layers}, 1, 3)
      estimator.learning_rate: ${log_interval:0.002,0.03,${estimator.learning_rate}}
