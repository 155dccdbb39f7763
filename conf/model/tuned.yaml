# The MLP with the settings in reports/sweeps/<case>/best.json.
defaults:
  - mlp
  - _self_

name: tuned
tuned: true
