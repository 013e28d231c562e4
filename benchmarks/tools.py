"""The other tools: which are installed, and how those in R are called."""

import shutil
import subprocess
from functools import cache
from importlib import metadata
from pathlib import Path

_R_PACKAGES = {
    "susieR": "install R and susieR (Debian: r-cran-susier)",
    "glmnet": "install R and glmnet (Debian: r-cran-glmnet)",
    "ScreenClean": "install R, and ScreenClean from CRAN",
}


@cache
def version(package: str) -> str | None:
    """The installed version of a Python or R package, or None."""
    if package in _R_PACKAGES:
        if not shutil.which("Rscript"):
            return None
        query = ["Rscript", "-e", f'cat(format(packageVersion("{package}")))']
        answer = subprocess.run(query, capture_output=True, text=True)
        return answer.stdout.strip() if answer.returncode == 0 else None
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def absence(package: str) -> str:
    """The words that report a missing package."""
    remedy = _R_PACKAGES.get(package, 'pip install ".[benchmarks]"')
    return f"{package} is missing: {remedy}"


def run_r(script: Path, *arguments: object) -> str:
    """Run an R script and return what it printed."""
    answer = subprocess.run(
        ["Rscript", str(script), *map(str, arguments)], capture_output=True, text=True
    )
    if answer.returncode:
        raise RuntimeError(f"{script.name} failed:\n{answer.stderr}")
    return answer.stdout
