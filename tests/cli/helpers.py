import re

import numpy as np
import pytest

FIT = ("fit", "data.csv", "--response", "y")


def least_squares(frame, names):
    solution = np.linalg.lstsq(frame[names].assign(one=1.0), frame.y, rcond=None)[0]
    return pytest.approx(dict(zip(names, solution[:-1], strict=True)))


def assert_refused(result, message):
    assert result.status != 0
    assert result.out == ""
    errors = [line for line in result.err.splitlines() if not line.startswith("note: ")]
    assert len(errors) == 1
    assert re.match(f"error: .*{message}", errors[0]), errors[0]
