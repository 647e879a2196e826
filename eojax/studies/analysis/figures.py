"""The box, attainment and convergence plots of one instance."""

import textwrap
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...results.indicators import attainment_surface
from ...results.plots import figure_bytes
from .entries import Entry
from .standings import Standings

_TIMES = 60  # along a convergence plot: enough for a smooth line
_MOST_BANDS = 6  # methods, past which their shaded ranges would hide each other


def comparison_picture(standings: Standings) -> bytes:
    count = len(standings.methods)
    palette = [
        *colormaps["tab20"](range(0, 20, 2)),
        *colormaps["tab20"](range(1, 20, 2)),
        *colormaps["tab20b"](range(20)),
    ]
    colours = [palette[at % len(palette)] for at in range(count)]
    figure = Figure(figsize=(14, min(max(4.2, 1.2 + 0.24 * count), 40)), dpi=100, layout="constrained")
    for draw, axes in zip((_boxes, _surfaces, _convergence), figure.subplots(1, 3), strict=True):
        draw(axes, standings, colours)
        axes.grid(alpha=0.25)
        axes.title.set_fontsize(10)
    return figure_bytes(figure, "png")


def _boxes(axes: Axes, standings: Standings, colours: list[Any]) -> None:
    """Its colours are the key to the other two plots."""
    drawn = axes.boxplot(standings.values["hypervolume"], orientation="horizontal", patch_artist=True, widths=0.6)
    for at, (colour, sample) in enumerate(zip(colours, standings.values["hypervolume"], strict=True)):
        drawn["boxes"][at].set(facecolor=colour, alpha=0.55)
        drawn["medians"][at].set(color="black")
        axes.scatter(sample, np.full(len(sample), at + 1), color=colour, s=16, lw=0, zorder=3)
    names = [f"{at}. {textwrap.fill(method[:90], 46)}" for at, method in enumerate(standings.methods, 1)]
    axes.set_yticks(range(1, len(names) + 1), names, parse_math=False, fontsize=9)
    axes.invert_yaxis()
    axes.locator_params("x", nbins=4)
    axes.set_title("Hypervolume of each run")


def _say(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, ha="center", transform=axes.transAxes, color="0.4")
    axes.set(xticks=[], yticks=[])


def _surfaces(axes: Axes, standings: Standings, colours: list[Any]) -> None:
    names, signs = [*standings.contest.objectives.items()], standings.signs[:2]
    every = [front[:, :2] for fronts in standings.fronts.values() for front in fronts if len(front)]
    if len(names) < 2 or not every:
        return _say(axes, "No attainment surface")
    points = np.concatenate(every if standings.known is None else [*every, standings.known[:, :2]])
    edge = points.max(axis=0) + np.ptp(points, axis=0) / 20

    def stairs(surface: np.ndarray) -> np.ndarray:
        """Minimised points -> the (2, corners) of their staircase out to the edge, in the user's senses."""
        across, up = np.append(np.repeat(surface[:, 0], 2), edge[0]), np.append(edge[1], np.repeat(surface[:, 1], 2))
        return np.stack([across, up]) * signs[:, None]

    for colour, fronts in zip(colours, standings.fronts.values(), strict=True):
        best, median, worst = (
            attainment_surface([front[:, :2] for front in fronts], percent) for percent in (0, 50, 100)
        )
        if len(median):
            axes.plot(*stairs(median), color=colour, lw=1.3)
        if len(best) and len(colours) <= _MOST_BANDS:
            outline = np.hstack([stairs(best), stairs(worst if len(worst) else edge[None])[:, ::-1]])
            axes.fill(*outline, color=colour, alpha=0.15, lw=0)
    if standings.known is not None:
        axes.plot(*stairs(attainment_surface([standings.known[:, :2]])), "k:", lw=1, label="known front")
        axes.legend()
    for axis, (name, sense) in zip((axes.xaxis, axes.yaxis), names, strict=False):
        axis.set_label_text(f"{name[:60]} ({sense}imise)", parse_math=False)
    band = ", and best to worst" * (len(colours) <= _MOST_BANDS)
    axes.set_title(f"Median attainment{band}" + "\nin the first two objectives" * (len(names) > 2))
    axes.locator_params("x", nbins=5)


def _convergence(axes: Axes, standings: Standings, colours: list[Any]) -> None:
    """Only a study keeps fronts along the way. Other results have each objective's best value."""
    timed = [entry for entry in standings.contest.entries if entry.seconds is not None]
    traced = any(entry.trace for entry in timed)

    def course(entry: Entry) -> np.ndarray:
        """(moments, 2) seconds and values."""
        if not traced:
            return np.array(entry.firsts).reshape(-1, 2)
        fronts = [*((then.seconds, then.points) for then in entry.trace), (entry.seconds, entry.points)]
        return np.array([(seconds, standings.volume(points * standings.signs)) for seconds, points in fronts])

    drawn = False
    for colour, entries in zip(colours, standings.methods.values(), strict=True):
        if courses := [rows for entry in entries if entry.seconds is not None and len(rows := course(entry))]:
            began, ended = max(rows[0, 0] for rows in courses), max(rows[-1, 0] for rows in courses)
            times = np.geomspace(max(began, 1e-4), max(ended, 1e-4), _TIMES)
            values = [rows[np.searchsorted(rows[:, 0], times * (1 + 1e-9), "right") - 1, 1] for rows in courses]
            axes.step(
                times, np.median(values, axis=0), where="post", color=colour, lw=1.3, marker="o", markevery=[-1], ms=4
            )
            drawn = True
    if not drawn:
        return _say(axes, "These fronts have no history")
    axes.set_xscale("log")
    axes.set_xlabel("seconds of search")
    axes.set_ylabel(
        "hypervolume" if traced else f"best {next(iter(standings.contest.objectives))[:60]}", parse_math=False
    )
    axes.set_title("Convergence of the median run")
