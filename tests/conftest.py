"""Tests marked `r` or `cran` are skipped, with the reason, where a part is missing."""

import os
from functools import cache

import pytest
from hypothesis import settings

from r_compat import diagnose

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

NEEDS = {"r": ("R", "rpy2"), "cran": ("R", "rpy2", "ScreenClean")}


@cache
def faults():
    return {finding.part: finding.message for finding in diagnose() if not finding.ok}


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    for marker in item.iter_markers():
        for part in NEEDS.get(marker.name, ()):
            if part not in faults():
                continue
            if part != "ScreenClean" and os.environ.get("SCREENCLEAN_REQUIRE_R") == "1":
                pytest.fail(f"SCREENCLEAN_REQUIRE_R=1, but: {faults()[part]}", pytrace=False)
            pytest.skip(faults()[part])


@pytest.fixture(scope="session")
def r():
    """Evaluate R code, with keyword arguments as its variables."""
    import rpy2.robjects as robjects

    def evaluate(code, **variables):
        function = robjects.r(f"function({', '.join(variables)}) {{{code}}}")
        return function(**variables)

    return evaluate
