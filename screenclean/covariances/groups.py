"""Rows that share a random intercept."""

from typing import Any

import numpy as np
from scipy import sparse

from screenclean._wording import listing
from screenclean.covariances.parts import Effect
from screenclean.options.spelling import option


def intercepts(frame: Any) -> list[Effect]:
    """A random intercept for each column of labels. Whether they are nested, the labels tell."""
    effects: list[Effect] = []
    seen: dict[bytes, str] = {}
    for name, column in frame.items():
        codes, labels = column.factorize()
        n, q = codes.size, len(labels)
        if q == n:
            raise ValueError(
                f"Every group of {name!r} has one row, so the effect of a group cannot be told "
                f"from the noise of its row. Give {option('groups')} a column whose values repeat, "
                "or leave it out."
            )
        if q == 1:
            raise ValueError(
                f"All rows are in one group of {name!r} ({listing(labels)}), whose effect is the "
                "intercept. Leave it out."
            )
        if codes.tobytes() in seen:
            raise ValueError(
                f"The groups of {seen[codes.tobytes()]!r} and of {name!r} are the same. Give one."
            )
        seen[codes.tobytes()] = name
        members = sparse.csr_array((np.ones(n), codes, np.arange(n + 1)), (n, q))
        effects.append(Effect((0.0,), name, members, labels))
    return effects
