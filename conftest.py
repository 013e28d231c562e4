import os

# The matrices of the tests are small, and their workers would only compete for the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pytest

# Scripts that tests run in a folder of their own; to import one would write files here.
collect_ignore = ["tests/release/user_script.py", "tests/release/user_script_0_2.py"]


@pytest.fixture(autouse=True, scope="session")
def numpy_in_examples(doctest_namespace):
    """As in NumPy's own documentation, the examples in docstrings take `np` for granted."""
    doctest_namespace["np"] = np
