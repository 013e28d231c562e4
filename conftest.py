import os

# The matrices of the tests are small, and their workers would only compete for the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pytest

# A script that a test runs in a folder of its own; to import it would write files here.
collect_ignore = ["tests/release/user_script.py"]


@pytest.fixture(autouse=True, scope="session")
def numpy_in_examples(doctest_namespace):
    """As in NumPy's own documentation, the examples in docstrings take `np` for granted."""
    doctest_namespace["np"] = np
