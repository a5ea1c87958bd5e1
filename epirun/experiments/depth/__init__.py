"""`depth`: how unpredictable an epidemic's curves are (López-Pintado et al. 2023)."""

from epirun.experiments.depth.analyses import analyses
from epirun.experiments.depth.spec import Depth, DepthOfCurves
from epirun.experiments.experiment import Experiment

EXAMPLE = """\
# At which contagion rate is an SIS epidemic hardest to predict?
# For your own curves, replace all below `experiment` by  curves: {path: curves.csv}
experiment: depth
seed: 1
network: {kind: small_world, n: 500, k: 8, p: 0.01}
model: {kind: sis, time: discrete, recovery: 0.1}   # probabilities per step
initial: {fraction: 0.1, placement: cluster}
runs: 100
t_max: 2000
# observed: {path: cases.csv, column: infected}     # which point made this outbreak?
grid:
  model.ratio: {from: 0.1, to: 1, step: 0.1}        # infection / recovery
"""

EXPERIMENT = Experiment("depth", Depth, EXAMPLE, spec_for_curves=DepthOfCurves, analyses=analyses)
