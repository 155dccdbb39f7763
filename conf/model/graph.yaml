# One network for every precoder, demand and size. Its values are the `graph` section of params.yaml.
name: graph
family: graph
network:
  _target_: beamshare.learning.graph.GraphNetwork
  width: ${graph.width}
  layers: ${graph.layers}
