# Restores an estimated channel. Its values are the `estimator` section of params.yaml.
name: estimator
family: estimator
network:
  _target_: beamshare.learning.estimator.network.EstimatorNetwork
  width: ${estimator.width}
  layers: ${estimator.layers}
