"""Record ScreenClean's answers to the inputs in cran-cases.json.gz again.

Needs R, rpy2 and ScreenClean: python tests/data/record_cran_cases.py [OUTPUT]

The file is JSON, and positions count from 0. `recorded_with` has the versions. `pmle` holds cases
of `gram`, `y`, `lambda_`, `uu` and the answer `estimate`. Each of `pipelines` holds

- the inputs `gram_full` (`p`, and the upper triangle as `row`, `col`, `value`), `y_tilde`, `delta`
  (null for the default), `nm`, `v`, `r`, `q0` and `scale`;
- the answers `kept_entries` (nonzeros after thresholding), `cg_all` and `survivors`;
- `cleaning` and `iter_gs`, each with further inputs and the answer `estimate` (and `n_iter`), or
  null where ScreenClean cannot finish.

To add a case, add its inputs and run this.
"""

import argparse
import gzip
import json
from pathlib import Path

import numpy as np

from r_compat import cran
from r_compat.calls import versions
from screenclean._progress import track
from screenclean.io.atomic import atomic_path

CASES = Path(__file__).with_name("cran-cases.json.gz")


def load(path=CASES):
    return json.loads(gzip.decompress(path.read_bytes()))


def answer_pipeline(case):
    stored, y = case["gram_full"], case["y_tilde"]
    full = np.zeros((stored["p"], stored["p"]))
    full[stored["row"], stored["col"]] = full[stored["col"], stored["row"]] = stored["value"]
    gram, bias = cran.ThresholdGram(full, case["delta"])
    cg_all = cran.FindAllCG(gram, case["nm"])
    shared = {key: case[key] for key in ("nm", "q0", "scale")}
    survivor = cran.ScreeningStep(y, gram, cg_all, v=case["v"], r=case["r"], **shared)
    answers = {
        "kept_entries": int(np.count_nonzero(gram)),
        "cg_all": [sorted(level.tolist()) for level in cg_all],
        "survivors": np.flatnonzero(survivor).tolist(),
    }
    if given := case["cleaning"]:
        estimate = cran.CleaningStep(survivor, y, gram, given["lambda_"], given["uu"])
        answers["cleaning"] = given | {"estimate": estimate.tolist()}
    if given := case["iter_gs"]:
        own = {key: given[key] for key in given.keys() - {"estimate", "n_iter"}}
        estimate, n_iter = cran.IterGS(y, gram, bias, cg_all, **shared, **own)
        answers["iter_gs"] = given | {"estimate": estimate.tolist(), "n_iter": n_iter}
    return case | answers


def answer_pmle(case):
    estimate = cran.PMLE(case["gram"], case["y"], case["lambda_"], case["uu"])
    return case | {"estimate": estimate.tolist()}


def record(cases, path):
    recorded = {"recorded_with": versions()}
    for key, answer in {"pipelines": answer_pipeline, "pmle": answer_pmle}.items():
        recorded[key] = [answer(case) for case in track(cases[key], len(cases[key]), key, None)]
    text = json.dumps(recorded, separators=(",", ":"), allow_nan=False)
    with atomic_path(path) as scratch:
        scratch.write_bytes(gzip.compress(text.encode(), mtime=0))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("output", nargs="?", type=Path, default=CASES)
    record(load(), parser.parse_args().output)
