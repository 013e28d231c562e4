"""Times adelie's default lasso path: ``python adelie_path.py FOLDER``.

adelie needs NumPy 1, so this runs in a Python of its own and imports nothing of ours.
"""

import json
import os
import sys
import time
from pathlib import Path

import numpy as np

if __name__ == "__main__":
    import adelie

    clock = time.process_time if os.environ.get("BENCHMARK_CPU_TIME") else time.perf_counter
    y = np.fromfile(Path(sys.argv[1], "y"))
    X = np.fromfile(Path(sys.argv[1], "X")).reshape(-1, y.size).T
    start = clock()
    adelie.grpnet(X, adelie.glm.gaussian(y), progress_bar=False)
    print(json.dumps({"seconds": clock() - start}))
