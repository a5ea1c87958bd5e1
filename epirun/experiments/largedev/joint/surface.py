"""From a *surface*, the guess of −ln P at the middle of each tile, to weights that even out the walk.

A surface is NaN where nothing is known of it.
"""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import distance_transform_edt

from epirun.arrays import Array
from epirun.experiments.largedev.joint.tiles import Tiles, Window

LARGEST_TILT = 150.0  # in ln(weight), from a tile's middle to a side: sums of its exponential stay finite


def slopes_of(surface: Array, middles: Sequence[Array]) -> list[Array]:
    """In the final size and in the peak, from the known neighbours, or else from the nearest tile."""
    return [_slope_down(surface, middles[0]), _slope_down(surface.T, middles[1]).T]


def extended(surface: Array, middles: Sequence[Array]) -> Array:
    """Each unknown tile goes on from the nearest known one, with its slopes."""
    if np.isnan(surface).all():
        return np.zeros(surface.shape)
    rows, columns = nearest = _nearest_known(surface)
    down, across = (slope[nearest] for slope in slopes_of(surface, middles))
    return (
        surface[nearest]
        + down * (middles[0][:, None] - middles[0][rows])
        + across * (middles[1] - middles[1][columns])
    )


def planes_of(surface: Array, tiles: Tiles, window: Window) -> Array:
    """[row, column, 3] of the window: the level and the slopes under which its tiles are visited alike."""
    steepest = 2 * LARGEST_TILT / tiles.widest
    by_size, by_peak = np.clip(slopes_of(surface, tiles.middles_of(window)), -steepest, steepest)
    if window.columns.start == 0:  # nothing lies beyond, and a walker would stick at peaks that add nothing
        by_peak[:, 0] = np.maximum(by_peak[:, 0], 0)
    return np.stack([surface - tiles.log_area[window.tiles], by_size, by_peak], axis=-1)


def _slope_down(surface: Array, middles: Array) -> Array:
    """Of the two sides, the nearer neighbour counts more, as for a parabola through all three."""
    gaps = np.diff(middles)[:, None]
    rise = np.diff(surface, axis=0) / gaps
    weight = np.where(np.isnan(rise), 0, 1 / gaps)
    sums = np.zeros((2, *surface.shape))
    for side in (slice(1, None), slice(None, -1)):
        sums[0, side] += np.nan_to_num(rise) * weight
        sums[1, side] += weight
    if not sums[1].any():
        return sums[0]
    with np.errstate(invalid="ignore"):
        slope = sums[0] / sums[1]
    return slope[_nearest_known(slope)]


def _nearest_known(values: Array) -> tuple[Array, Array]:
    rows, columns = distance_transform_edt(np.isnan(values), return_distances=False, return_indices=True)
    return rows, columns
