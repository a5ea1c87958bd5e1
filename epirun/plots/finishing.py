"""The last touches to every figure: its conditions on top, and legends clear of the data."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend

CHARACTERS_PER_INCH = 16
HEADROOM, MOST_RAISES = 0.12, 5


def add_heading(figure: Figure, phrases: Sequence[str]) -> None:
    """Above the figure's own title, if it has one. Lines break between phrases."""
    lines: list[str] = []
    for phrase in phrases:
        if lines and len(lines[-1]) + len(phrase) + 2 <= CHARACTERS_PER_INCH * figure.get_figwidth():
            lines[-1] += f", {phrase}"
        else:
            lines.append(phrase)
    if lines:
        figure.suptitle("\n".join([",\n".join(lines), figure.get_suptitle()]).strip())
        figure.set_figheight(figure.get_figheight() + 0.15 * len(lines))


def clear_legends(figure: Figure) -> None:
    """Raise the top of each panel whose legend covers data, until it does not."""
    having = [axes for axes in figure.axes if axes.get_legend()]
    if having and (layout := figure.get_layout_engine()):
        layout.execute(figure)
    for axes in having:
        for _ in range(MOST_RAISES):
            if not hides_data(axes):
                break
            scale = axes.yaxis.get_transform()
            low, high = scale.transform(axes.get_ylim())
            axes.set_ylim(top=scale.inverted().transform([high + HEADROOM * (high - low)])[0])


def hides_data(axes: Axes) -> bool:
    legend: Legend | None = axes.get_legend()
    if legend is None:
        return False
    box = legend.get_window_extent()
    for line in axes.lines:
        if line.get_transform() is axes.transData:  # a guide across the whole panel cannot be escaped
            path = axes.transData.transform_path(line.get_path())
            joined = line.get_linestyle() != "None" and len(path) > 1
            if box.count_contains(path.vertices) or (joined and path.intersects_bbox(box, filled=False)):
                return True
    return False
