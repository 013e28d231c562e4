"""Running the geneticists' own programs, where they are installed."""

import shutil
import subprocess

import pytest


def call(command):
    program, *words = command.split()
    if shutil.which(program) is None:
        pytest.skip(f"{program} is not installed")
    threads = ["--threads", "1", "--memory", "700"] * program.startswith("plink")
    subprocess.run([program, *words, *threads], check=True, capture_output=True)
