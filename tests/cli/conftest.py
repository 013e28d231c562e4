import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from screenclean.cli import main
from tests.cli.helpers import FIT


@pytest.fixture
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(80, 6)), columns=["a", "b", "c", "d", "PC1", "PC2"])
    # Noise at right angles to every column leaves no doubt about the right selection.
    noise = np.linalg.qr(np.c_[np.ones(80), frame, rng.normal(size=80)])[0][:, -1] * 80**0.5
    frame["y"] = 3 * frame.a - 2 * frame.d + 2 * frame.PC1 + noise
    frame = frame.round(4)
    frame.to_csv("data.csv", index=False)
    return frame


@pytest.fixture
def run(capsys):
    def run(*argv):
        status = main([str(argument) for argument in argv])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run


@pytest.fixture
def fit(run, data):
    def fit(frame, *options):
        frame.to_csv("data.csv", index=False)
        result = run(*FIT, "--format", "json", *options)
        assert result.status == 0, result.err
        result.json = json.loads(result.out)
        result.coef = {row["variable"]: row["coef"] for row in result.json["selected"]}
        return result

    return fit
