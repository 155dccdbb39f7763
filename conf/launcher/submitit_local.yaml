# @package _global_
# Jobs through submitit on this machine: a rehearsal for Slurm.
defaults:
  - override /hydra/launcher: submitit_local
