import numpy as np
import pytest


@pytest.fixture(autouse=True, scope="session")
def numpy_in_examples(doctest_namespace):
    """As in NumPy's own documentation, the examples in docstrings take `np` for granted."""
    doctest_namespace["np"] = np
