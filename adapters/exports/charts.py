"""Draws a chart's definition, for a PDF or for a web page."""

import io
import threading
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from domain.money import ONE, Ratio

_COLORS = ("#17456e", "#c2571a", "#2e7d5b", "#8a3b8f", "#b3261e", "#5a6573", "#1f8fb5", "#8c6d1f", "#d0558c", "#000000")
_MARKERS = "osD^vPX<>*"
_MOST_LABELS = 16
_drawing = threading.Lock()  # Matplotlib's settings and font cache are shared by the whole process.


class Chart(NamedTuple):
    title: str
    kind: Literal["bar", "line"]
    series: Mapping[str, Mapping[str, Ratio | None]]  # Each one's values by label. None leaves a gap.


def draw(chart: Chart) -> bytes:
    """As a PNG."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure
    from matplotlib.ticker import PercentFormatter

    labels = sorted({label for values in chart.series.values() for label in values})
    with _drawing, rc_context({"font.size": 8, "text.parse_math": False}):
        figure = Figure(figsize=(7.2, 2.9), layout="constrained")
        axes = figure.subplots()
        for number, (name, values) in enumerate(chart.series.items()):
            # Floats here only place the marks.
            heights = [float("nan") if (value := values.get(label)) is None else value / ONE for label in labels]
            _plot(axes, chart.kind, name, heights, number)
        every = -(-len(labels) // _MOST_LABELS) or 1
        axes.set_xticks(range(0, len(labels), every), labels[::every], rotation=45 if len(labels) > 12 else 0)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.set_title(chart.title, loc="left", fontsize=10, fontweight="bold", color=_COLORS[0])
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", color="#dde3ea")
        axes.set_axisbelow(True)
        if len(chart.series) > 1:
            figure.legend(loc="outside right center", frameon=False, ncols=-(-len(chart.series) // 14))
        content = io.BytesIO()
        figure.savefig(content, format="png", dpi=200)
    return content.getvalue()


def _plot(axes: Any, kind: str, name: str, heights: list[float], number: int) -> None:
    color = _COLORS[number % len(_COLORS)]
    if kind == "line":
        axes.plot(
            heights, label=name, color=color, marker=_MARKERS[number % len(_MARKERS)], markersize=3, linewidth=1.3
        )
        return
    axes.bar_label(axes.bar(range(len(heights)), heights, label=name, color=color), fmt="{:.2%}", padding=2)
    axes.axhline(0, color="#1b2430", linewidth=0.8)
    axes.margins(y=0.15)
