# @package _global_
# A Slurm job for each trial. Add your partition and account here.
defaults:
  - override /hydra/launcher: submitit_slurm

hydra:
  launcher:
    array_parallelism: ${sweep.workers}
    cpus_per_task: 1
    mem_gb: 4
    timeout_min: 60
