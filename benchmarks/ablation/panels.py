"""The scoreboard for summary statistics whose correlations come from a panel."""

import warnings
from collections.abc import Mapping
from math import ceil
from pathlib import Path
from time import process_time

import numpy as np

from benchmarks.ablation.scoreboard import Score, _judge
from benchmarks.accuracy.mismatch import KINDS, draw_locus
from benchmarks.accuracy.scenarios import Draw
from screenclean import GS

MISMATCHES = dict.fromkeys(KINDS, 10)


class PanelBoard:
    """The same loci for every run. They are cut from the real genotypes in `data`."""

    def __init__(self, cases: Mapping[str, int], data: Path, seed: int, scale: float):
        genotypes = np.load(data / "genotypes.npz")["X"]
        self.loci = [
            draw_locus(genotypes, kind, seed, index)
            for kind, count in cases.items()
            for index in range(ceil(count * scale))
        ]

    def run(self) -> Score:
        """Fit every locus with the constants as they now are."""
        start, judged = process_time(), []
        with warnings.catch_warnings(action="ignore"):
            for locus in self.loci:
                result = GS(gram=locus.correlations, y_tilde=locus.z, n=len(locus.X))
                judged.append(_judge(result, Draw(locus.X, locus.z, locus.beta, likeness=0.8)))
        errors, log_loss, overclaim, sets = np.transpose(judged)
        return Score(errors, log_loss, overclaim, sets, np.empty(0), process_time() - start)
