"""Figures as SVG."""

import math
import re
import warnings
from collections.abc import Callable, Sequence
from io import StringIO
from textwrap import fill
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import EngFormatter, LogLocator, MaxNLocator, NullFormatter

from stochsupply.problems import Figure, Panel, Series
from stochsupply.report.general_figures import BOUND

# Okabe and Ito's colours, which the colour-blind can tell apart, and three more.
_COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"),
    *("#56b4e9", "#000000", "#882255", "#999933", "#888888"),
)
_PANEL_INCHES = (5.2, 3.7)
_MOST_MARKERS = 30
_STYLE: Any = {
    "axes.formatter.limits": (-5, 8),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "font.size": 9.5,
    "grid.color": "#e6e6e6",
    "svg.fonttype": "none",
    # With no date either, the same figure gives the same file.
    "svg.hashsalt": "stochsupply",
    "text.usetex": False,
}


def svg(figure: Figure) -> str:
    count = max(len(figure.panels), 1)
    columns = min(count, 2)
    rows = math.ceil(count / columns)
    size = (_PANEL_INCHES[0] * columns, _PANEL_INCHES[1] * rows)
    return _svg(figure, size, (rows, columns), _draw)


def parity_svg(figure: Figure) -> str:
    """Square panels in a row, each with the diagonal on which ours equals the published."""
    count = len(figure.panels)
    legends = map(_parity_legend, figure.panels)
    lines = max(math.ceil(len("\n".join(labels).splitlines()) / wide) for labels, wide in legends)
    size = (_PANEL_INCHES[0] * min(count, 2.3), 3.9 + 0.2 * lines)
    return _svg(figure, size, (1, count), _draw_parity)


def _parity_legend(panel: Panel) -> tuple[list[str], int]:
    """The labels, whole, and the number of columns in which they fit under the panel."""
    labels = [fill(_plain(one.label), 52) for one in panel.series]
    return labels, _legend_columns(labels)


def _legend_columns(labels: Sequence[str]) -> int:
    """A legend wider than its panel would squeeze every panel, and push titles off the figure."""
    return 2 if max(map(len, labels)) <= 26 else 1


def _svg(
    figure: Figure,
    inches: tuple[float, float],
    grid: tuple[int, int],
    draw: Callable[[Axes, Panel, dict[str, str]], None],
) -> str:
    text = StringIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # Text stays text, so the viewer's fonts supply what matplotlib's lack.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas = Canvas(figsize=inches, layout="constrained")
        colours: dict[str, str] = {}
        for number, panel in enumerate(figure.panels, 1):
            draw(canvas.add_subplot(*grid, number), panel, colours)
        canvas.savefig(text, format="svg", metadata={"Date": None, "Title": _plain(figure.title)})
    return text.getvalue()


def _draw_parity(axes: Axes, panel: Panel, colours: dict[str, str]) -> None:
    values = np.array([x for one in panel.series for x in (*one.x, *one.y)], dtype=float)
    smallest = np.abs(values[values != 0]).min(initial=1.0)
    linear = 10.0 ** max(math.floor(math.log10(smallest)), -1)
    low, high = values.min(), values.max()
    ends = (low / 2 if low >= linear else min(2 * low, 0) - linear / 3, max(2 * high, linear))
    _assign_colours(colours, [one.label for one in panel.series])
    axes.plot(ends, ends, color="#888888", linewidth=0.8)
    drawn = []
    for one in panel.series:
        colour = colours[one.label]
        marker = "os^Dv"[_COLOURS.index(colour) % 5]
        drawn += axes.plot(one.x, np.array(one.y), marker, color=colour, markersize=4, alpha=0.65)
    scale: Any = {"value": "log"} if low >= linear else {"value": "symlog", "linthresh": linear}
    axes.set_xscale(**scale)
    axes.set_yscale(**scale)
    axes.set(title=panel.title, xlabel=panel.x_label, ylabel=panel.y_label, xlim=ends, ylim=ends)
    for axis in (axes.xaxis, axes.yaxis):
        if low >= linear:
            _plain_log_ticks(axis)
        axis.set_major_formatter(_short)
    if low < linear:
        # A label for every power of ten would overlap on a wide range.
        axes.locator_params(numticks=8)
    labels, columns = _parity_legend(panel)
    place: Any = {"loc": "upper center", "bbox_to_anchor": (0.45, -0.15), "ncols": columns}
    axes.legend(
        drawn, labels, fontsize=8, frameon=False, handletextpad=0, columnspacing=0.4, **place
    )


def _short(value: float, _: float) -> str:
    return EngFormatter(sep="")(value) if abs(value) >= 1e4 else f"{value:g}"


def _draw(axes: Axes, panel: Panel, colours: dict[str, str]) -> None:
    axes.set_title(fill(_plain(panel.title), 60))
    axes.set(xlabel=_plain(panel.x_label), ylabel=_plain(panel.y_label))
    series = [one for one in panel.series if np.isfinite(np.array(one.y, dtype=float)).any()]
    if not series:
        axes.set(xticks=[], yticks=[])
        axes.text(0.5, 0.5, "Not run", ha="center", color="#666666", transform=axes.transAxes)
        return
    places = [x for one in series for x in one.x]
    by_category = panel.kind == "bar" or any(isinstance(x, str) for x in places)
    categories = {x: at for at, x in enumerate(dict.fromkeys(places))} if by_category else {}
    _assign_colours(colours, list(dict.fromkeys(map(_family, series))))
    legend = []
    for number, one in enumerate(series):
        x = np.array([categories.get(place, place) for place in one.x], dtype=float)
        colour = colours[_family(one)]
        if panel.kind == "bar":
            drawn = _bars(axes, one, x, colour, number, len(series))
        else:
            drawn = _line(axes, one, x, colour, panel.kind)
        if not one.label.endswith(BOUND) or _family(one) not in map(_family, series[:number]):
            legend.append((drawn, _label(one)))
    if categories:
        _name_ticks(axes, [_plain(x if isinstance(x, str) else f"{x:g}") for x in categories])
    elif panel.log_x:
        axes.set_xscale("log")
        _plain_log_ticks(axes.xaxis)
    elif all(isinstance(x, int) for x in places):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if panel.log_y:
        axes.set_yscale("log")
        _plain_log_ticks(axes.yaxis)
    if legend := [(drawn, label) for drawn, label in legend if label]:
        # Many steps leave no corner free.
        crowded = panel.kind == "step" and len(legend) > 4
        columns = _legend_columns([label for _, label in legend])
        below: Any = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.18), "ncols": columns}
        style = {"fontsize": 8, "framealpha": 0.8, "edgecolor": "none"} | (below if crowded else {})
        axes.legend(*zip(*legend, strict=True), **style)


def _assign_colours(colours: dict[str, str], families: list[str]) -> None:
    """A family keeps its colour from panel to panel, unless another in this panel has it."""
    used: list[str] = []
    for family in sorted(families, key=lambda family: family not in colours):
        if family not in colours or colours[family] in used:
            earlier = list(colours.values())
            colours[family] = min(_COLOURS, key=lambda c: (used.count(c), earlier.count(c)))
        used.append(colours[family])


def _bars(axes: Axes, series: Series, x: Any, colour: str, number: int, count: int) -> Any:
    width = 0.8 / count
    look: Any = {"color": "white", "hatch": "////"} if series.published else {"color": colour}
    centres = x + width * (number + 0.5) - 0.4
    return axes.bar(centres, np.array(series.y, dtype=float), width, edgecolor=colour, **look)


def _line(axes: Axes, series: Series, x: Any, colour: str, kind: str) -> Any:
    dashed = series.published or series.label.endswith(BOUND)
    marked = kind == "scatter" or (kind == "line" and len(x) <= _MOST_MARKERS)
    return axes.plot(
        x,
        np.array(series.y, dtype=float),
        color=colour,
        linestyle="none" if kind == "scatter" else "--" if dashed else "-",
        drawstyle="steps-post" if kind == "step" else "default",
        marker="o" if marked or kind == "step" else "none",
        # A step's last point is marked, or a method that found its answer at once would not show.
        markevery=None if marked else [len(x) - 1],
        markersize=4,
        markerfacecolor="white" if dashed else colour,
    )[0]


def _plain_log_ticks(axis: Axis) -> None:
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 500 * low else (1,)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def _name_ticks(axes: Axes, names: list[str]) -> None:
    step = math.ceil(len(names) / 20)
    crowded = len(names[::step]) * max(map(len, names)) > 50
    slant: Any = {"rotation": 40, "ha": "right"} if crowded else {}
    axes.set_xticks(range(0, len(names), step), names[::step], **slant)
    axes.grid(False, axis="x")


def _family(series: Series) -> str:
    """Ours and the published, or an objective and its bound, share a colour."""
    label = series.label.removesuffix(BOUND)
    return re.sub(r"[ ,:(]*\b(published|ours)\b[ ,:)]*", "", label, flags=re.IGNORECASE)


def _label(series: Series) -> str:
    unlabelled = series.published and "publ" not in series.label.lower()
    return _plain(f"{series.label} (published)" if unlabelled else series.label)


def _plain(text: str) -> str:
    """Without control characters, which XML forbids, and with `$` not starting a formula."""
    return re.sub(r"[\x00-\x1f]", " ", text).replace("$", r"\$")
