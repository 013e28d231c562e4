"""A missing or broken R or rpy2."""

import os
import subprocess
import sys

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
    for name in ("robjects", "_installed_versions"):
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
