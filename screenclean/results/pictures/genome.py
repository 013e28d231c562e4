"""Variants in their places along the genome."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from screenclean.numerics.stacks import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The room between two chromosomes, as a share of all their lengths.
_GAP = 0.004


def along_genome(ax: Axes, sites: dict[str, Any]) -> Floats:
    """Make the x axis the genome, and return the place of each variant on it, in Mb."""
    import pandas as pd

    megabases, chromosomes = pd.Series(sites["base_pair"] / 1e6), pd.Series(sites["chromosome"])
    spans = megabases.groupby(chromosomes).agg(["min", "max"])
    names = {name: str(name).removeprefix("chr") for name in spans.index}
    spans = spans.loc[sorted(names, key=lambda c: (not names[c].isdecimal(), names[c].zfill(9)))]
    if len(spans) == 1:
        ax.ticklabel_format(axis="x", style="plain", useOffset=False)
        ax.set_xlabel(f"position on chromosome {names[spans.index[0]]} (Mb)")
        return np.asarray(megabases)
    lengths = spans["max"] - spans["min"]
    widths = lengths + (_GAP * lengths.sum() or 1)
    starts = widths.cumsum() - widths
    for start, length in zip(starts[1::2], lengths[1::2], strict=True):
        ax.axvspan(start, start + length, color="#F0F0F0", linewidth=0, zorder=0)
    # Short chromosomes lie too close for each to have its name.
    ticks: dict[float, str] = {}
    for name, middle in (starts + lengths / 2).items():
        if middle - max(ticks, default=-np.inf) > 0.01 * len(names[name]) * widths.sum():
            ticks[middle] = names[name]
    ax.set_xticks(list(ticks), list(ticks.values()), parse_math=False, size="small")
    ax.set_xlabel("chromosome")
    return np.asarray(megabases + chromosomes.map(starts - spans["min"]).astype(float))
