"""Check results against the R package ScreenClean, and move data to and from R.

Importing this package never starts R. `check` needs no R at all, nor does `cg_from_r` on a list
from `screenclean.read_r`. ``python -m r_compat doctor`` says what is missing for the rest.
"""

from r_compat import cran
from r_compat.bridge import cg_from_r, cg_to_r, from_r, to_r
from r_compat.live import SlowComparisonWarning, compare
from r_compat.report import Report
from r_compat.saved import check
from r_compat.session import RUnavailableError, diagnose

__all__ = [
    "RUnavailableError",
    "Report",
    "SlowComparisonWarning",
    "cg_from_r",
    "cg_to_r",
    "check",
    "compare",
    "cran",
    "diagnose",
    "from_r",
    "to_r",
]
