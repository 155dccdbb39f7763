# @package _global_
defaults:
  - optuna
  - override /model: margin

hydra:
  sweeper:
    params:
      margin.width: choice(${margin.width}, 16, 64)
      margin.layers: choice(${margin.layers}, 1, 3)
      margin.learning_rate: ${log_interval:0.002,0.03,${margin.learning_rate}}
