"""`Grid`: axes cut into a row for each neuron and a column for each round, or for several."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..model.arrays import Bools, Floats
from .rows import Row, arrange, name_rows
from .spike_rounds import Run
from .style import Scale, check_axes, new_axes

MAX_COLUMNS = 600
MAX_APART = 100  # up to so many columns, each spike is a mark of its own


class Grid:
    """The rows and columns of a raster, drawn on `ax` or on new axes.

    Attributes
    ----------
    edges
        The first round of each column, and the round after the last.
    width
        The rounds in a column; the last column may have fewer.
    """

    def __init__(
        self, run: Run, names: Sequence[str], rounds: range, dt: Any, ax: Axes | None
    ) -> None:
        check_axes(ax)
        self.scale = Scale.of(dt, rounds.stop)
        self.rows: list[Row] = arrange(names, run.circuit, ax)
        self.width = -(-len(rounds) // MAX_COLUMNS)
        self.edges = np.append(np.arange(rounds.start, rounds.stop, self.width), rounds.stop)
        self.ax = ax or new_axes(8, 1.4 + max(0.6, 0.16 * len(self.rows)))
        self.ax.set_xlim(*self.scale.at([rounds.start, rounds.stop]))
        self.scale.label_axis(self.ax, "round", "time")
        name_rows(self.ax, self.rows)

    def shares(self, run: Run) -> Floats:
        """Return, for each row and column, the share of its neurons and rounds with a spike."""
        return np.array(
            [
                sum(run.tally(name, self.edges) for name in row.names)
                / (len(row.names) * np.diff(self.edges))
                for row in self.rows
            ]
        )

    def fill(
        self, cells: Bools, height: float, name: str, *, spikes: bool = False, **style: Any
    ) -> list[Patch]:
        """Cover the true cells with bars, and return their legend entry if there are any."""
        apart = spikes and len(self.edges) <= MAX_APART + 1
        if apart:
            rows, starts = np.nonzero(cells)
            stops = starts + 1
        else:
            steps = np.diff(cells.astype(np.int8), prepend=0, append=0)
            (rows, starts), stops = np.nonzero(steps > 0), np.nonzero(steps < 0)[1]
        if not len(rows):
            return []
        gap = 0.17 * self.scale.step if apart else 0
        left, right = (
            self.scale.at(self.edges[starts]) + gap,
            self.scale.at(self.edges[stops]) - gap,
        )
        top, bottom = rows - height / 2, rows + height / 2
        corners = np.array([[left, top], [right, top], [right, bottom], [left, bottom]])
        bars = PolyCollection(list(corners.transpose(2, 0, 1)), label=name, **style)
        self.ax.add_collection(bars, autolim=False)
        return [Patch(label=name, **style)]

    def mark(self, cells: Bools, name: str, **style: Any) -> list[Line2D]:
        """Put a marker on each true cell, and return their legend entry if there are any."""
        rows, columns = np.nonzero(cells)
        if not len(rows):
            return []
        middles = self.scale.at((self.edges[columns] + self.edges[columns + 1]) / 2)
        return self.ax.plot(
            middles, rows, linestyle="", label=name, zorder=5, clip_on=False, **style
        )
