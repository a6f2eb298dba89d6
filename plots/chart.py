"""A line chart, and how it is drawn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

# Mid-tones on a transparent background, which read on both white and near-black pages.
_INK = "#768390"
_COLOURS = ("#2f81f7", "#d9730d", "#1f9d6b", "#b062d6")
# Dashes tell the lines apart without their colours.
_DASHES = ("solid", "dashed", "dashdot", "dotted")


@dataclass(frozen=True)
class Chart:
    """Named lines over one x axis."""

    title: str
    x_label: str
    y_label: str
    x: Sequence[float]
    lines: Mapping[str, Sequence[float]]
    error_bars: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """The half-height of the bars on each line that has them."""
    marks: Mapping[str, float] = field(default_factory=dict)
    """Named values of x, each drawn as a vertical line."""
    log_x: bool = False


def draw(chart: Chart, path: Path) -> None:
    """Write an SVG file, which is the same from run to run."""
    # Text stays text, which keeps the file small. The salt fixes the names of its elements.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": path.stem}):
        figure_of(chart).savefig(path, transparent=True, metadata={"Date": None, "Creator": None})


def figure_of(chart: Chart) -> Figure:
    figure = Figure(figsize=(7.2, 3.9), layout="constrained")
    axes = figure.subplots()
    for index, (name, values) in enumerate(chart.lines.items()):
        colour = _COLOURS[index]
        axes.plot(chart.x, values, label=name, color=colour, linestyle=_DASHES[index], linewidth=2)
        if name in chart.error_bars:
            axes.errorbar(chart.x, values, chart.error_bars[name], fmt="o", color=colour, capsize=3)
    for name, x in chart.marks.items():
        axes.axvline(x, color=_INK, linewidth=0.8)
        axes.text(x, 0.87, f" {name}", color=_INK, transform=axes.get_xaxis_transform())
    if chart.log_x:
        axes.set_xscale("log")
    axes.set_title(chart.title, color=_INK, loc="left", fontweight="bold", fontsize=11)
    axes.set_xlabel(chart.x_label, color=_INK)
    axes.set_ylabel(chart.y_label, color=_INK)
    axes.tick_params(which="both", colors=_INK, length=0)
    axes.grid(color=_INK, alpha=0.25, linewidth=0.6)
    axes.spines[:].set_visible(False)
    figure.legend(loc="outside lower center", ncols=2, frameon=False, labelcolor=_INK)
    return figure
