"""What every figure needs to be read alone."""

import matplotlib
import numpy as np
import pytest

import epirun
from epirun.plots import finished_figures
from epirun.plots.finishing import add_heading, clear_legends, hides_data
from epirun.plots.labels import conditions
from epirun.plots.style import STYLE, legend_below, panels

SWEEP = {
    "experiment": "sweep",
    "network": {"kind": "complete", "n": 40},
    "model": {"kind": "sir", "time": "discrete", "recovery": 0.5, "per_capita": True},
    "initial": {"count": 1},
    "runs": 2000,
}


@pytest.fixture(autouse=True)
def _in_our_style():
    with matplotlib.rc_context(STYLE):
        yield


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_a_legend_is_moved_off_the_data(scale):
    figure, (axes,) = panels()
    axes.plot(np.arange(100), 1 + 99 * (np.arange(100) % 2), label="a zigzag over the whole panel")
    axes.set_yscale(scale)
    axes.legend()
    figure.draw_without_rendering()
    assert hides_data(axes)
    clear_legends(figure)
    assert not hides_data(axes)


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_long_heading_and_a_long_legend_stay_on_the_page(count):
    figure, (axes, *_) = panels(count, title="its own title")
    for index in range(40):
        axes.plot([0, index], label=f"N = {index}00, recovery = 0.125")
    legend_below(figure, axes)
    add_heading(figure, ["infection = 0.1763"] * 12)
    figure.draw_without_rendering()
    assert figure.get_suptitle().endswith("\nits own title")
    for artist in (*figure.legends, *figure.texts):
        assert figure.bbox.count_contains(artist.get_window_extent().corners()) == 4


def test_a_sweep_names_its_conditions_and_marks_its_threshold():
    results = epirun.run(
        {**SWEEP, "grid": {"model.infection": {"from": 0.5, "to": 3, "step": 0.25}}}, workers=1
    )
    shared = ["Discrete-time SIR on the complete graph", "N = 40", "recovery = 0.5", "1 infected at first"]
    assert conditions(results) == [*shared, "2000 runs"]
    figure = dict(finished_figures(results))["lines"]
    assert figure.get_suptitle().startswith(shared[0])
    (peak,) = results.analyses_named("threshold")
    for axes in figure.axes:
        assert axes.get_xlabel() == "infection probability × N"
        assert [peak["threshold"]] * 2 in [list(line.get_xdata()) for line in axes.lines]


def test_a_bin_of_one_run_has_an_error_bar_on_the_log_scale():
    results = epirun.run({**SWEEP, "model": {**SWEEP["model"], "infection": 1.0}, "runs": 30}, workers=1)
    assert "infection = 1/N" in conditions(results)
    assert 1 in results[0]["final_size_counts"]
    (bars,) = dict(finished_figures(results))["distributions"].axes[0].collections
    assert all(0 < low < high for (_, low), (_, high) in bars.get_segments())
