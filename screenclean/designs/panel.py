"""A design whose correlations come from the genotypes of a reference panel, as they are needed."""

from copy import copy
from typing import Any

import numpy as np

from screenclean._progress import track
from screenclean.designs.summary import Summarised
from screenclean.numerics.edges import EdgeCollector
from screenclean.numerics.stacks import Floats, Indices, slices

# Base pairs beyond which a panel's correlation is taken for its sampling noise. Only a few regions
# of the human genome have linkage disequilibrium that reaches further.
WINDOW = 2e6
_BLOCK = 2**20
# On a long stretch the graph is sought only in neighbouring tiles, where its tight edges are.
_TILE, _LONG = 512, 5000


class PanelDesign(Summarised):
    """A design from calls that are read as ``calls[:, columns]``; a gap counts as the mean.

    `places` are positions in base pairs, with the chromosomes far apart. The graph has edges only
    within the window. The other correlations are kept, since the panel may be the study itself,
    until `local` drops them.
    """

    panel_rows: int

    def __init__(self, calls: Any, places: Floats, n: int | None) -> None:
        self.calls, self.places, self.n = calls, places, n
        self.panel_rows, p = calls.shape
        self._reach = np.inf
        self._means, self._scales = np.zeros(p), np.zeros(p)
        for part in slices(p, self.panel_rows, _BLOCK):
            block = calls[:, part].astype(float)
            called = ~np.isnan(block)
            means = np.where(called, block, 0).sum(axis=0) / np.maximum(called.sum(axis=0), 1)
            lengths = np.linalg.norm(np.where(called, block - means, 0), axis=0)
            self._means[part] = means
            np.divide(1, lengths, out=self._scales[part], where=lengths > 0)
        self.lengths = (self._scales > 0).astype(float)
        self._whole = self._read(np.arange(p)) if p * self.panel_rows <= 4 * _BLOCK else None

    @property
    def checksum(self) -> Floats:
        """What tells these genotypes from others."""
        return self._means + self._scales

    def without(self, columns: Indices) -> None:
        """Make some columns constant."""
        self.lengths[columns] = self._scales[columns] = 0
        if self._whole is not None:
            self._whole[columns] = 0

    def local(self) -> "PanelDesign":
        design = copy(self)
        design._reach = WINDOW
        return design

    def _read(self, columns: Indices) -> Floats:
        block = self.calls[:, columns].T - self._means[columns, None]
        block[np.isnan(block)] = 0
        return block * self._scales[columns, None]

    def _unit(self, columns: Indices) -> Floats:
        """Some centred columns of unit length, one in each row."""
        if not columns.size:
            return np.empty((0, self.panel_rows))
        return self._read(columns) if self._whole is None else self._whole[columns]

    def _near(self, rows: Indices, columns: Indices, reach: float) -> Any:
        return np.abs(self.places[rows, None] - self.places[columns]) <= reach

    def find_edges(self, edges: EdgeCollector, progress: bool | None) -> None:
        parts = list(slices(self.p, 1, min(_TILE, max(4 * _BLOCK // self.panel_rows, 64))))
        every = np.arange(self.p)
        low, high = (
            np.array([end(self.places[part]) for part in parts]) for end in (np.min, np.max)
        )
        for at, rows in track(enumerate(parts), len(parts), "Graph", progress):
            left = self._unit(every[rows])
            near = np.flatnonzero((low <= high[at] + WINDOW) & (high >= low[at] - WINDOW))
            near = near[(near >= at) & ((near <= at + 1) | (self.p < _LONG))]
            for columns in (parts[other] for other in near):
                if columns.start - rows.stop < edges.reach:
                    tile = left @ (left if columns == rows else self._unit(every[columns])).T
                    tile *= self._near(every[rows], every[columns], WINDOW)
                    edges.add_tile(tile, rows, columns)

    def cross(self, rows: Indices, columns: Indices) -> Floats:
        right, block = self._unit(columns).T, np.empty((rows.size, columns.size))
        for part in slices(rows.size, self.panel_rows, _BLOCK):
            block[part] = self._unit(rows[part]) @ right
        if self._reach < np.inf:
            block *= self._near(rows, columns, self._reach)
        return block

    def times(self, columns: Indices, coef: Floats) -> Floats:
        product = np.zeros(self.p)
        if self._reach == np.inf:
            parts = slices(columns.size, self.panel_rows, _BLOCK)
            fit = sum(
                (coef[part] @ self._unit(columns[part]) for part in parts),
                np.zeros(self.panel_rows),
            )
            for part in slices(self.p * bool(columns.size), self.panel_rows, _BLOCK):
                product[part] = self._unit(np.arange(part.start, part.stop)) @ fit
            return product
        for group in self.unrelated(columns):
            low, high = self.places[group].min() - WINDOW, self.places[group].max() + WINDOW
            rows = np.flatnonzero((low <= self.places) & (self.places <= high))
            for part in slices(rows.size, group.size, _BLOCK):
                product[rows[part]] += self.cross(rows[part], group) @ coef[np.isin(columns, group)]
        return product

    def unrelated(self, columns: Indices) -> list[Indices]:
        if not columns.size:
            return []
        order = columns[np.argsort(self.places[columns], kind="stable")]
        cuts = np.flatnonzero(np.diff(self.places[order]) > self._reach) + 1
        return [np.sort(group) for group in np.split(order, cuts)]
