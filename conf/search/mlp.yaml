# @package _global_
# Each choice and interval includes the value in params.yaml, so the first trial is the untuned MLP.
defaults:
  - optuna

hydra:
  sweeper:
    params:
      mlp.hidden: choice(${mlp.hidden}, [128, 128, 64], [256, 128, 64])
      mlp.activation: choice(${mlp.activation}, gelu)
      mlp.loss: choice(${mlp.loss}, l1, huber)
      mlp.learning_rate: ${log_interval:0.001,0.02,${mlp.learning_rate}}
