"""Graphlet Screening: find the few variables that matter in a large linear regression."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from screenclean._version import __version__ as __version__
from screenclean.api import GS, UPS, getGOSD
from screenclean.cran import (
    PMLE,
    CleaningStep,
    FindAllCG,
    FindCG,
    IterGS,
    ScreeningStep,
    ThresholdGram,
    VectorizeBase,
)
from screenclean.diagnostics import (
    ApproximateCleaningWarning,
    ConvergenceWarning,
    DependentRowsWarning,
    DoubtfulTableWarning,
    FragileEffectWarning,
    InconsistentSummaryWarning,
    InfluentialRowsWarning,
    MissingDataWarning,
    NormalizationWarning,
    ScreenCleanWarning,
    TooManySignalsWarning,
)
from screenclean.results.gosd import GOSD
from screenclean.results.selection import Selection

if TYPE_CHECKING:
    from screenclean import estimator as estimator
    from screenclean import plots, simulate, theory
    from screenclean.inference.treatment import treatment_effect
    from screenclean.io.kinship import read_kinship
    from screenclean.io.plink import read_plink
    from screenclean.io.r.files import read_r, write_rds
    from screenclean.io.summary_statistics import read_summary_statistics
    from screenclean.results.effect import TreatmentEffect
    from screenclean.simulate import hamming

# `estimator` is left out, since a star import must work without scikit-learn.
__all__ = [
    "GOSD",
    "GS",
    "PMLE",
    "UPS",
    "ApproximateCleaningWarning",
    "CleaningStep",
    "ConvergenceWarning",
    "DependentRowsWarning",
    "DoubtfulTableWarning",
    "FindAllCG",
    "FindCG",
    "FragileEffectWarning",
    "InconsistentSummaryWarning",
    "InfluentialRowsWarning",
    "IterGS",
    "MissingDataWarning",
    "NormalizationWarning",
    "ScreenCleanWarning",
    "ScreeningStep",
    "Selection",
    "ThresholdGram",
    "TooManySignalsWarning",
    "TreatmentEffect",
    "VectorizeBase",
    "getGOSD",
    "hamming",
    "plots",
    "read_kinship",
    "read_plink",
    "read_r",
    "read_summary_statistics",
    "simulate",
    "theory",
    "treatment_effect",
    "write_rds",
]

_LAZY_MODULES = ("estimator", "plots", "simulate", "theory")
_LAZY_FUNCTIONS = {
    "TreatmentEffect": "results.effect",
    "hamming": "simulate",
    "read_kinship": "io.kinship",
    "read_plink": "io.plink",
    "read_r": "io.r.files",
    "read_summary_statistics": "io.summary_statistics",
    "treatment_effect": "inference.treatment",
    "write_rds": "io.r.files",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that importing the package stays quick.
    if name in _LAZY_MODULES:
        return import_module(f"screenclean.{name}")
    if name in _LAZY_FUNCTIONS:
        return getattr(import_module(f"screenclean.{_LAZY_FUNCTIONS[name]}"), name)
    raise AttributeError(f"module 'screenclean' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
