"""Eight threads start R, convert and compare at once.

Usage: python -m tests.r_compat.threads ROUNDS [compare]
"""

import gc
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

import r_compat

THREADS = 8


def work(seed, rounds, with_screenclean):
    rng = np.random.default_rng(seed)
    gram = np.eye(12) + 0.4 * (np.eye(12, k=1) + np.eye(12, k=-1))
    for _ in range(rounds):
        frame = pd.DataFrame({"x": rng.normal(size=50), "g": rng.choice(["a", "b"], 50)})
        copies = [r_compat.to_r(value) for value in (frame, gram * seed, [seed])]
        assert r_compat.from_r(copies[0]).to_dict("list") == frame.to_dict("list")
        assert (r_compat.from_r(copies[1]) == gram * seed).all()
        assert r_compat.cg_from_r(r_compat.cg_to_r([range(seed + 1)]))[0].max() == seed
        for value in [np.full(size, seed + 0.5) for size in (3, 20_000, 25)] * 3:
            assert (r_compat.from_r(r_compat.to_r(value)) == value).all()
        # Objects are freed here while another thread is inside R.
        del copies
        gc.collect(0)
        if with_screenclean:
            y_tilde = gram[:, [1, 5, 9]] @ [9, -9, 9] + rng.normal(size=12) / 10
            report = r_compat.compare(y_tilde, gram, v=0.5, r=8, sp=3, tau=8, delta=0.1)
            assert report.agrees, report
    return rounds


if __name__ == "__main__":
    sys.setswitchinterval(1e-6)
    options = int(sys.argv[1]), "compare" in sys.argv
    with ThreadPoolExecutor(THREADS) as pool:
        print(sum(pool.map(lambda seed: work(seed, *options), range(THREADS))))
