"""The `slurm` block."""

from epirun.spec.fields import Block


class Slurm(Block):
    """How `epirun submit` asks for resources. None of it enters a hash."""
