# Safe gains from an estimated channel. Its values are the `margin` section of params.yaml.
name: margin
family: margin
network:
  _target_: beamshare.learning.margin.network.MarginNetwork
  width: ${margin.width}
  layers: ${margin.layers}
