"""Workers, shards, checkpoints and Slurm. Nothing here knows an experiment by name."""
