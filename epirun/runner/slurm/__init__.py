"""A study as a Slurm job array, and a last job that merges."""
