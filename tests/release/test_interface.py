"""What each release offered is still there. The recorded files are never written again."""

import json
import runpy
from pathlib import Path

import pytest

from tests.release.surface import surface

DATA = Path(__file__).parents[1] / "data"
SCRIPTS = {"0.1.0": "user_script.py", "0.2.0": "user_script_0_2.py"}


def recorded(version):
    return json.loads((DATA / f"interface-{version}.json").read_text("utf-8"))


def faults(old, new):
    """How the parameters `new` would break a call written for `old`."""
    places = {name: place for place, (name, *_) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        if name not in places:
            yield f"{name} is gone"
        elif kind == "POSITIONAL_OR_KEYWORD" and (places[name] != place or new[place][1] != kind):
            yield f"{name} has moved"
        elif default is not None and new[places[name]][2] != default:
            yield f"{name} has another default"
    known = {name for name, *_ in old}
    for name, kind, default in new:
        if name not in known and default is None and not kind.startswith("VAR"):
            yield f"{name} is new and required"


@pytest.mark.parametrize("version", SCRIPTS)
def test_every_name_parameter_and_flag_still_exists(version):
    then, today = recorded(version), surface()
    assert then.keys() - today.keys() == set()
    broken = {name: list(faults(old, today[name])) for name, old in then.items()}
    assert {name: found for name, found in broken.items() if found} == {}


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda old: old[1:], "gram_full is gone"),
        (lambda old: old[::-1], "gram_full has moved"),
        (lambda old: [old[0], [*old[1][:2], "0.5"]], "delta has another default"),
        (lambda old: [*old, ["p", "KEYWORD_ONLY", None]], "p is new and required"),
    ],
)
def test_a_break_is_noticed(change, fault):
    old = recorded("0.1.0")["screenclean.ThresholdGram"]
    assert fault in faults(old, change(old))


@pytest.mark.parametrize("version", SCRIPTS)
def test_a_script_written_for_it_prints_the_same(version, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(Path(__file__).with_name(SCRIPTS[version])))
    assert capsys.readouterr().out == (DATA / f"user-script-{version}.txt").read_text("utf-8")
