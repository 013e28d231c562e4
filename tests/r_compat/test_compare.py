"""The live comparison: on the paper's designs, on spoiled results, and where ScreenClean stops."""

import doctest

import numpy as np
import pytest
from scipy import sparse

import r_compat
import screenclean
from r_compat import SlowComparisonWarning, compare
from r_compat.__main__ import main
from r_compat.pipelines import KINDS, Survey, random_pipeline


def chain(p, correlation=0.4):
    return np.eye(p) + correlation * (np.eye(p, k=1) + np.eye(p, k=-1))


def run(gram, signals, **options):
    """Compare on a noiseless response, with twenty unrelated variables after the given ones."""
    full = sparse.block_diag([sparse.csr_array(gram), np.eye(20)])
    y_tilde = full @ np.pad(signals, (0, full.shape[0] - len(signals)))
    return compare(y_tilde, full, **{"v": 0.5, "r": 4, "delta": 0.1} | options)


def stages(report):
    return {stage.name: stage for stage in report.stages}


@pytest.mark.cran
@pytest.mark.parametrize("kind", range(len(KINDS)), ids=[", ".join(kind) for kind in KINDS])
def test_no_unexplained_difference_on_the_papers_designs(kind):
    problems = (random_pipeline(kind + turn * len(KINDS), seed=1) for turn in range(2))
    result = Survey([compare(**problem, max_component=7) for problem in problems])
    assert result.unexplained == []
    assert any(stages(report)["ScreeningStep"].verdict == "agrees" for report in result.reports)


@pytest.mark.cran
def test_a_spoiled_result_is_caught(monkeypatch):
    assert run(chain(9), [7, -7, 0, 0, 0, 8, 0, 8]).agrees
    honest = screenclean.CleaningStep
    monkeypatch.setattr(screenclean, "CleaningStep", lambda *call: honest(*call) * (1 + 1e-6))
    report = run(chain(9), [7, -7, 0, 0, 0, 8, 0, 8])
    stage = stages(report)["CleaningStep"]
    assert (report.agrees, stage.verdict, stage.first_difference) == (False, "differs", 0)
    assert stage.largest_difference == pytest.approx(8e-6)
    assert [other.verdict for other in report.stages if other != stage] == 4 * ["agrees"]


@pytest.mark.cran
def test_the_survey_fails_on_a_spoiled_result(monkeypatch, capsys):
    assert main(["survey", "--pipelines", "1"]) == 0
    honest = screenclean.CleaningStep
    monkeypatch.setattr(screenclean, "CleaningStep", lambda *call: honest(*call) + 1e-6)
    assert main(["survey", "--pipelines", "1"]) == 1
    assert "1 unexplained\n  pipeline 0, CleaningStep differs" in capsys.readouterr().out


@pytest.mark.cran
@pytest.mark.parametrize(
    ("gram", "signals", "nm", "name", "verdict", "cause"),
    [
        (chain(2), [7, 7], 3, "FindAllCG", "R failed", "no subgraph of some size"),
        (chain(3), [7, 0, 7], 3, "ScreeningStep", "R failed", "exactly one subgraph"),
        (chain(9), [8], 3, "IterGS", "R failed", "exactly one nonzero"),
        (np.ones((2, 2)), [8, 0], 1, "CleaningStep", "R failed", "identical columns"),
        (chain(5, 0.8), [0] * 5, 3, "ScreeningStep", "R failed", "indefinite"),
        (chain(5, 0.8), [9] * 5, 3, "CleaningStep", "both failed", "indefinite"),
        (chain(21), [8] * 21, 2, "CleaningStep", "R failed", "more than 20"),
    ],
)
def test_where_r_stops_the_report_says_why(gram, signals, nm, name, verdict, cause, capfd):
    report = run(gram, signals, nm=nm, v=0.3)
    assert stages(report)[name].verdict == verdict
    assert cause in stages(report)[name].known_cause
    assert not report.agrees
    assert capfd.readouterr().out == ""


@pytest.mark.cran
def test_pairs_listed_as_triples_are_an_error_of_r_and_give_its_result():
    gram = np.kron(np.eye(10), chain(2, -0.7))
    report = compare(gram[:, [0, 1, 6, 9]] @ [6, 6, 7, 8], gram, v=0.5, r=5)
    assert [stage.verdict for stage in report.stages] == ["agrees", "R errs", *3 * ["agrees"]]
    assert not report.agrees


@pytest.mark.cran
def test_a_tie_between_near_twins_is_a_difference_with_a_cause():
    stage = stages(run(chain(2, 1 - 1e-12), [4, 4], nm=1))["CleaningStep"]
    assert (stage.verdict, stage.first_difference) == ("differs", 0)
    assert "all but identical" in stage.known_cause


@pytest.mark.cran
def test_a_slow_component_is_announced_before_r_gets_it():
    # As warnings are errors here, R never starts on the hour of work.
    with pytest.raises(SlowComparisonWarning, match="up to 16 variables"):
        run(chain(16), [8] * 16)
    report = run(chain(16), [8] * 16, max_component=10)
    assert [stage.verdict for stage in report.stages[-2:]] == ["not run", "not run"]
    assert not report.agrees


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y_tilde": [1, 2]}, "y_tilde has shape"),
        ({"y_tilde": [1, np.nan, 3]}, "y_tilde has 1 missing"),
        ({"gram_full": np.triu(chain(3))}, "triangle"),
        ({"nm": 2.5}, "nm must be a whole number"),
        ({"r": -1}, "r must be above 0"),
    ],
)
def test_a_mistake_in_the_arguments_is_an_error_and_not_a_verdict(change, message):
    with pytest.raises(ValueError, match=message):
        compare(**{"y_tilde": [1, 2, 3], "gram_full": chain(3), "v": 0.5, "r": 3} | change)


@pytest.mark.parametrize(
    "module",
    [
        pytest.param(r_compat.bridge, marks=pytest.mark.r),
        pytest.param(r_compat.live, marks=pytest.mark.cran),
        pytest.param(r_compat.cran, marks=pytest.mark.cran),
    ],
)
def test_the_docstring_examples_that_need_r(module):
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    for test in doctest.DocTestFinder().find(module):
        for example in test.examples:
            example.options.pop(doctest.SKIP, None)
        runner.run(test)
    assert runner.tries > 0
    assert runner.failures == 0


@pytest.mark.cran
def test_sp_and_tau_stand_for_v_and_r(monkeypatch):
    calls, honest = [], screenclean.ScreeningStep

    def spy(*call, **named):
        calls.append(call)
        return honest(*call, **named)

    monkeypatch.setattr(screenclean, "ScreeningStep", spy)
    assert run(chain(5), [9, 0, -9, 0, 9], v=None, r=None, sp=5, tau=6).agrees
    assert calls[0][4:6] == pytest.approx((0.5, 18 / np.log(25)))


def test_compare_needs_one_pair():
    with pytest.raises(TypeError, match="v and r, or sp and tau"):
        compare(np.ones(3), np.eye(3), sp=1)
