# @package _global_
defaults:
  - optuna
  - override /model: graph

hydra:
  sweeper:
    params:
      graph.width: choice(${graph.width}, 16, 48)
      graph.layers: range(2, 5)
      graph.learning_rate: ${log_interval:0.001,0.02,${graph.learning_rate}}
