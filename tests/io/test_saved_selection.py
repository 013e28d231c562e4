"""A Selection in an .rds file.

selection-v1.rds is `write_rds(path, fit())` in format version 1. Users keep such files, so it is
never written again: a new format gets a new version and a file beside this one.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from screenclean import GS, read_r, write_rds

PINNED = Path(__file__).parents[1] / "data" / "r" / "selection-v1.rds"


def fit():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(200, 6)), columns=["age", "a", "b", "c", "d", "e"])
    frame["c"] = frame["b"]
    y = 1 + 2 * frame["age"] + 3 * (frame["b"] - frame["e"]) + rng.normal(size=200)
    return GS(frame, y, covariates=["age"])


def layout(value):
    """The names and types of a saved value, without its numbers."""
    if isinstance(value, dict | pd.DataFrame):
        return {key: layout(item) for key, item in value.items()}
    return None if value is None else (type(value).__name__, value.dtype.kind, value.shape)


def test_a_file_of_format_version_1_opens():
    saved = read_r(PINNED)
    assert (saved["format"][0], saved["format_version"][0]) == ("screenclean-selection", 1)
    assert saved["selected"].tolist() == ["b", "e"]
    assert saved["table"]["coef"].to_dict() == pytest.approx(fit().to_frame()["coef"].to_dict())
    assert saved["covariate_coef"].to_dict() == pytest.approx({"age": 2}, abs=0.2)
    assert saved["stand_ins"]["b"].tolist() == ["b", "c"]


def test_a_selection_is_written_in_that_format(tmp_path):
    selection = fit()
    write_rds(tmp_path / "fit.rds", selection)
    saved = read_r(tmp_path / "fit.rds")
    pinned = layout(read_r(PINNED))
    # R scripts may go by place as well as by name.
    assert list(layout(saved).items())[: len(pinned)] == list(pinned.items())
    assert saved["coef"].to_dict() == dict(zip(selection.names, selection.coef, strict=True))
    assert saved["table"]["z"].tolist() == selection.z.tolist()
    assert (saved["sigma"][0], saved["n"][0]) == (selection.sigma, 200)


def test_an_empty_selection_inside_a_list(tmp_path):
    write_rds(tmp_path / "fits.rds", {"none": GS(gram=np.eye(3), y_tilde=np.zeros(3))})
    saved = read_r(tmp_path / "fits.rds")["none"]
    assert (len(saved["selected"]), saved["table"].shape, saved["n"]) == (0, (0, 3), None)


def test_picks_that_share_a_name_are_all_saved(tmp_path):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(100, 4)), columns=["a", "a", "a.1", "b"])
    write_rds(
        tmp_path / "fit.rds", GS(frame, frame.to_numpy() @ [3, 3, 3, 0] + rng.normal(size=100))
    )
    saved = read_r(tmp_path / "fit.rds")
    assert saved["table"].index.tolist() == list(saved["stand_ins"]) == ["a", "a.2", "a.1"]
    assert (saved["selected"].tolist(), saved["support"].tolist()) == (["a", "a", "a.1"], [1, 2, 3])


@pytest.mark.r
def test_r_reads_a_selection(r):
    checks = """
    fit <- readRDS(path)
    c(identical(names(which(fit$coef != 0)), fit$selected), identical(fit$stand_ins$b, c("b", "c")),
      fit$table["e", "coef"] == fit$coef[["e"]], is.logical(fit$survivors), fit$n == 200)
    """
    assert list(r(checks, path=str(PINNED))) == 5 * [True]
