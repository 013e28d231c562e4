"""What a call from R costs beyond the same call in Python, in time and in memory.

Usage: python -m benchmarks.r_package

It installs the R package into a scratch library, takes about a minute, and needs Linux for the
memory. Each R call alternates with the Python call that it makes, on the same numbers and in the
same process, so that both meet the same machine. With CPU_TIME=1, processor time is counted.
"""

import os
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from r_compat.helper import install_package

_SCRIPT = r"""
library(screencleanpy)
python <- reticulate::py_run_string
seconds <- function(code) sum(system.time(code, gcFirst = FALSE)[clock])
clock <- if (nzchar(Sys.getenv("CPU_TIME"))) 1:2 else 3
memory <- function(field) {
  line <- grep(field, readLines("/proc/self/status"), value = TRUE)
  1024 * as.numeric(gsub("\\D", "", line))
}
# How far the memory in use rises while `code` runs.
rise <- function(code) {
  gc()
  writeLines("5", "/proc/self/clear_refs")
  before <- memory("VmRSS")
  force(code)
  memory("VmHWM") - before
}
draw <- function(n, p) {
  set.seed(1)
  X <<- rnorm(n * p)
  dim(X) <<- c(n, p)
  y <<- drop(X[, 1:5] %*% rep(0.5, 5) + rnorm(n))
  file <- gsub("\\\\", "/", tempfile())
  on.exit(unlink(file))
  writeBin(c(y, X), file)
  python(sprintf("v = np.fromfile('%s'); y, X = v[:%d], v[%d:].reshape(%d, -1).T", file, n, n, p))
}
compare <- function(label, in_r, in_python, times) {
  both <- replicate(times + 1, c(seconds(in_r()), seconds(python(in_python))))[, -1]
  cat(sprintf("%-34s R %6.3f s   Python %6.3f s   difference %+.3f s\n", label,
              median(both[1, ]), median(both[2, ]), median(both[1, ] - both[2, ])))
}

cat(sprintf("Starting Python, once: %.1f s\n", seconds(screenclean_python())))
python("import numpy as np, pandas as pd; from screenclean import GS")
for (size in list(c(100, 50), c(500, 2000))) {
  draw(size[1], size[2])
  label <- paste(size, collapse = " x ")
  compare(paste("matrix,", label), function() GS(X, y), "GS(X, y)", 9)
  frame <- data.frame(X, y)
  python("frame = pd.DataFrame(X).add_prefix('X').assign(y=y)")
  compare(paste("formula,", label), function() GS(y ~ ., frame), "GS('y ~ .', frame)", 5)
}
draw(1000, 50000)
compare("matrix, 1000 x 50000", function() GS(X, y), "GS(X, y)", 5)
rises <- c(rise(GS(X, y)), rise(python("GS(X, y)"))) / (8 * length(X))
cat(sprintf("Its memory, in copies of X: R %.2f   Python %.2f   difference %+.2f\n",
            rises[1], rises[2], rises[1] - rises[2]))
"""


def main() -> None:
    """Print the median times of later calls, and the rise in memory."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        if not install_package(folder, vignette=False):
            raise SystemExit("The R package could not be installed.")
        (folder / "script.R").write_text(_SCRIPT)
        subprocess.run(
            ["Rscript", folder / "script.R"], env=os.environ | {"R_LIBS": name}, check=True
        )


if __name__ == "__main__":
    main()
