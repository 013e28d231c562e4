"""A slow drift along time, which all series share.

Under enough white noise, a drift leaves each lag too faint a trace for an autoregression to show.
Yet it is just what makes a trending column look like a signal. It is modelled as Brownian motion,
by the first levels of Lévy's construction: a line, and then tents on halves, quarters and so on,
each with an independent height. A row lies under one tent of each level, so that is sparse.
"""

import numpy as np
from scipy import sparse

from screenclean.covariances.parts import Effect
from screenclean.numerics.stacks import Floats

# The narrowest tents span a 32nd of the time. What is quicker is the autoregression's.
_LEVELS = 6


def drift(times: Floats) -> Effect:
    """The drift at these times."""
    share = (times - times.min()) / np.ptp(times)
    heights, places = [share - 0.5], [np.zeros(times.size)]
    for count in 2 ** np.arange(_LEVELS):
        tent = np.minimum(np.floor(share * count), count - 1)
        heights.append((0.5 - np.abs(share * count - tent - 0.5)) / np.sqrt(count))
        places.append(count + tent)
    values, columns = np.column_stack(heights).ravel(), np.column_stack(places).astype(np.intc)
    starts = np.arange(0, values.size + 1, _LEVELS + 1, dtype=np.intc)
    values *= np.sqrt(times.size / (values @ values))
    return Effect(
        (-5.0,), "drift", sparse.csr_array((values, columns.ravel(), starts)), supplementary=True
    )
