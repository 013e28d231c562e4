"""A missing or broken R or rpy2."""

import gc
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import pytest

DOCTOR = "from r_compat.__main__ import main; raise SystemExit(main(['doctor']))"
posix_only = pytest.mark.skipif(os.name != "posix", reason="the stand-in for R is a shell script")


def run(code, **environment):
    inherited = {key: value for key, value in os.environ.items() if key != "R_HOME"}
    variables = inherited | {key: str(value) for key, value in environment.items()}
    return subprocess.run(
        [sys.executable, "-c", code], env=variables, capture_output=True, text=True
    )


def fake_rscript(folder, script):
    (folder / "Rscript").write_text(f"#!/bin/sh\n{script}\n")
    (folder / "Rscript").chmod(0o755)


def test_without_r_the_package_works_and_the_doctor_says_how_to_get_it(tmp_path):
    code = (
        "import sys, screenclean, r_compat, r_compat.cran\n"
        "assert 'rpy2' not in sys.modules\n"
        "print(screenclean.PMLE([[1.0]], [5.0], 2, 3))\n"
    )
    done = run(code + DOCTOR, PATH=tmp_path)
    assert (done.returncode, done.stderr) == (1, "")
    assert done.stdout.startswith("[5.]")
    assert "R is not on the PATH" in done.stdout
    assert "https://cran.r-project.org" in done.stdout


@pytest.fixture
def session(monkeypatch):
    """The session module as in a process that has not looked for R yet."""
    from r_compat import session

    monkeypatch.delenv("R_HOME", raising=False)
    for name in ("robjects", "_rpy2", "_installed_versions"):
        monkeypatch.setattr(session, name, getattr(session, name).__wrapped__)
    return session


def test_a_bad_r_home_is_named(session, monkeypatch, tmp_path):
    monkeypatch.setenv("R_HOME", str(tmp_path))
    with pytest.raises(session.RUnavailableError, match=r"R_HOME is .* holds no R\. Unset it"):
        session.robjects()


@posix_only
def test_an_r_that_does_not_start_is_quoted(session, monkeypatch, tmp_path):
    fake_rscript(tmp_path, "echo 'libblas.so.3: not found' >&2; exit 127")
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "R does not start (libblas.so.3: not found)" in session.diagnose()[0].message


@posix_only
@pytest.mark.parametrize(
    ("r_version", "rpy2_version", "expected"),
    [
        ("4.2.2", "3.6.7", ["rpy2 3.6.7 needs R 4.5", "rpy2-rinterface", '".[r-legacy]"']),
        ("4.2.2", None, ["rpy2 is not installed", '".[r-legacy]"']),
        ("4.5.1", None, ["rpy2 is not installed", '".[r]"']),
        ("4.5.1", "3.6.7", ["cannot load R 4.5.1 (no symbol)", '".[r]"']),
    ],
)
def test_the_remedy_for_rpy2_suits_the_r(
    session, monkeypatch, tmp_path, r_version, rpy2_version, expected
):
    def failing_import(_):
        raise Exception("no symbol")  # cffi's error derives from Exception alone

    def version(name):
        if rpy2_version is None:
            raise session.metadata.PackageNotFoundError(name)
        return rpy2_version

    fake_rscript(tmp_path, f"echo versions: {r_version}")
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(session, "import_module", failing_import)
    monkeypatch.setattr(session.metadata, "version", version)
    r, rpy2, package = session.diagnose()
    assert (r.ok, rpy2.ok, package.ok) == (True, False, False)
    assert all(phrase in rpy2.message for phrase in expected)
    assert 'install.packages("ScreenClean")' in package.message


@pytest.mark.r
@pytest.mark.parametrize("path", [None, "/no/libraries/here"])
def test_starting_r_leaves_the_library_path_of_worker_processes_alone(path, monkeypatch):
    monkeypatch.delenv("LD_LIBRARY_PATH", raising=False)
    code = "import os, r_compat\nr_compat.to_r([1.0])\nprint(os.environ.get('LD_LIBRARY_PATH'))\n"
    done = run(code, **({"LD_LIBRARY_PATH": path} if path else {}))
    assert done.stdout.split() == [str(path)]


@posix_only
@pytest.mark.r
@pytest.mark.parametrize("program", ["R", "Rscript"])
def test_either_program_on_the_path_is_enough(program, tmp_path):
    # R's launcher is a shell script, which needs these.
    for name in (program, "uname", "sed", "expr", "grep", "rm", "sh", "which"):
        (tmp_path / name).symlink_to(shutil.which(name))
    done = run("from r_compat import *; print(from_r(to_r([2.5])))", PATH=tmp_path)
    assert done.stdout == "[2.5]\n", done.stderr


@pytest.mark.r
def test_r_is_found_where_only_rpy2_finds_it(session, monkeypatch, tmp_path):
    """As in Windows' registry."""
    from rpy2 import situation

    home = situation.get_r_home()
    monkeypatch.setattr(situation, "get_r_home", lambda: home)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert Path(session._r_command()[0]).is_relative_to(home)


@pytest.mark.cran
@pytest.mark.skipif("R_LIBS" not in os.environ, reason="ScreenClean is in a default library")
def test_r_libs_can_be_set_after_a_failure_while_r_runs():
    code = """
import os, r_compat
folders = os.environ.pop("R_LIBS")
print(*(finding.ok for finding in r_compat.diagnose()))
os.environ["R_LIBS"] = folders
print(r_compat.cran.VectorizeBase(5, 2, 3).sum())
"""
    done = run(code)
    if done.stdout.startswith("True True True"):
        pytest.skip("ScreenClean is in a default library")
    assert done.stdout == "True True False\n2\n", done.stderr


@pytest.mark.parametrize(
    "work",
    [pytest.param("convert", marks=pytest.mark.r), pytest.param("compare", marks=pytest.mark.cran)],
)
def test_eight_threads_at_once(work):
    """In a process of its own, since R may crash."""
    rounds = 5 if work == "convert" else 1
    command = [sys.executable, "-m", "tests.r_compat.threads", str(rounds), work]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, f"{8 * rounds}\n", "")


@pytest.mark.r
def test_nothing_enters_r_or_is_freed_while_another_thread_has_the_lock():
    from r_compat import from_r, to_r

    held = [to_r([1.5])]
    from rpy2.rinterface_lib._rinterface_capi import protected_rids
    from rpy2.rinterface_lib.openrlib import rlock

    address = held[0].rid
    with ThreadPoolExecutor(1) as pool:
        with rlock:
            pool.submit(lambda: (held.clear(), gc.collect())).result(timeout=60)
            assert address in dict(protected_rids())
            conversion = pool.submit(lambda: from_r(to_r([2.5])))
            assert not wait([conversion], timeout=0.05).done
        assert conversion.result(timeout=60).tolist() == [2.5]
    gc.collect()
    assert address not in dict(protected_rids())
