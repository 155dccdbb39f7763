# The paper's network. Its values are the `mlp` section of params.yaml.
name: mlp
family: mlp
network:
  _target_: beamshare.learning.mlp.Mlp
  hidden: ${mlp.hidden}
  activation: ${mlp.activation}
