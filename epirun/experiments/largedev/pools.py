"""The tallies that can be added up: those of one round that were made under the same weights."""

from collections.abc import Sequence

import numpy as np

from epirun.arrays import Array
from epirun.experiments.largedev.layout import Layout
from epirun.experiments.largedev.state import ReplicaState, Tally
from epirun.stats.balance import Links, flow_links, histogram_links
from epirun.stats.pinning import Jumps

TRUST_IN_SCOUTS = 0.1  # beside the round after them. They linger where it is hard, and are most biased there


class Pool:
    def __init__(self, layout: Layout, tallies: dict[int, Tally], reach: int, is_latest: bool) -> None:
        """`tallies` are by replica. A `reach` of 0 says that they hold visits alone."""
        self.layout, self.tallies, self.reach, self.is_latest = layout, tallies, reach, is_latest
        self.flow_weight = next(iter(tallies.values())).flow_weight
        self._sum = np.sum([tally.counts for tally in tallies.values()], axis=0)

    def counts(self, without: Sequence[int] = ()) -> Array:
        if len(without) != 1:
            kept = [tally.counts for replica, tally in self.tallies.items() if replica not in without]
            return sum(kept, np.zeros(self._sum.shape)) if without else self._sum
        counts = self._sum - sum(
            self.tallies[replica].counts for replica in without if replica in self.tallies
        )
        counts[counts < 1e-12 * self._sum] = 0  # what rounding leaves of a subtraction
        return counts

    def links(self, counts: Array) -> list[Links]:
        """Layers are not added, since their mix may differ from window to window."""
        if self.reach:
            layers = [flow_links(layer[:, : 2 * self.reach + 1], self.flow_weight) for layer in counts]
            trust = 1 if self.is_latest or self.flow_weight.any() else TRUST_IN_SCOUTS
            return [
                each._replace(forward=trust * each.forward, backward=trust * each.backward) for each in layers
            ]
        weights = np.mean([tally.log_weight for tally in self.tallies.values()], axis=0)
        window = -1 - np.arange(2 * self.layout.cell_count).reshape(2, -1)
        for number, each in enumerate(self.layout.windows):
            window[number % 2, each.cells] = number
        return [histogram_links(counts[parity, :, 0], weights[parity], window[parity]) for parity in (0, 1)]

    def jumps(self, counts: Array) -> Jumps | None:
        """Only the last layer has any. Those of scouts, who have no weights yet, are not used."""
        flows = counts[-1, :, 2 * self.reach + 1 :].copy()
        if not (self.flow_weight.any() and flows.any()):
            return None
        # The same blocks for any subset of the replicas, whose cuts are weighed by the errors of the whole.
        visits, block = self._sum[-1, :, self.reach], self.layout.block
        is_whole = np.minimum.reduceat(visits, np.arange(0, len(visits), block)) > 0
        return Jumps(flows, counts[-1, :, self.reach], self.flow_weight, block, is_whole)


def pools_of(layout: Layout, states: Sequence[ReplicaState], reach: int) -> list[Pool]:
    groups: dict[tuple[bool, bytes], dict[int, Tally]] = {}
    for replica, state in enumerate(states):
        for is_latest, tally in [(True, state.tally), (False, state.earlier)][: 1 + bool(state.round)]:
            groups.setdefault((is_latest, tally.flow_weight.tobytes()), {})[replica] = tally
    return [Pool(layout, tallies, reach, is_latest) for (is_latest, _), tallies in groups.items()]
