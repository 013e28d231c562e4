"""The pipeline stage by stage, with ScreenClean's answers from a running R or from a file.

Both sides of a stage get the same input: R's earlier results where it has them, and ours
otherwise. So a difference shows at the stage that causes it, and not at all that follow.
"""

from collections.abc import Callable, Mapping
from functools import partial
from time import perf_counter
from typing import Any

import screenclean
from r_compat.calls import Outcome
from r_compat.differences import difference
from r_compat.limits import why_r_errs, why_r_fails, why_they_differ
from r_compat.report import Stage

# The arguments of each stage in R's order, and what it adds for the later stages.
_STAGES = {
    "ThresholdGram": ("gram_full delta", "gram gram_bias"),
    "FindAllCG": ("gram nm", "cg_all"),
    "ScreeningStep": ("y_tilde gram cg_all nm v r q0 scale", "survivor"),
    "CleaningStep": ("survivor y_tilde gram lambda_ uu", ""),
    "IterGS": (
        "y_tilde gram gram_bias cg_all sp tau nm q0 scale max_iter std_thresh beta_initial",
        "",
    ),
}

# R's outcome for a stage and its arguments, or else the reason why R did not run it.
AskR = Callable[[str, Mapping[str, Any]], Outcome | str]


def run_stages(inputs: Mapping[str, Any], ask_r: AskR) -> tuple[Stage, ...]:
    """Run every stage in Python, and judge it against R's outcome."""
    known = dict(inputs)
    stages = []
    for name, (needs, gives) in _STAGES.items():
        if not known.keys() >= set(needs.split()):
            stages.append(Stage(name, "not run", detail="An earlier stage has no result."))
            continue
        call = {key: known[key] for key in needs.split()}
        theirs = ask_r(name, call)
        if isinstance(theirs, str):
            stages.append(Stage(name, "not run", detail=theirs))
            continue
        ours = _in_python(name, call)
        stages.append(_judge(name, call, ours, theirs))
        value = theirs.value if theirs.error is None else ours.value
        if gives and value is not None:
            known.update(zip(gives.split(), value, strict=True) if " " in gives else {gives: value})
    return tuple(stages)


def _in_python(name: str, call: Mapping[str, Any]) -> Outcome:
    function = getattr(screenclean, name)
    started = perf_counter()
    try:
        return Outcome(function(*call.values()), seconds=perf_counter() - started)
    except ValueError as error:
        return Outcome(error=str(error), seconds=perf_counter() - started)


def _judge(name: str, call: Mapping[str, Any], ours: Outcome, theirs: Outcome) -> Stage:
    stage = partial(Stage, name, python_seconds=ours.seconds, r_seconds=theirs.seconds)
    complaint = "" if ours.error is None else f'Python: "{ours.error}"'
    if theirs.error is not None:
        return stage(
            "both failed" if complaint else "R failed",
            detail=f'R: "{theirs.error}" {complaint}'.strip(),
            known_cause=why_r_fails(name, call, ours.value),
        )
    if complaint:
        return stage("Python failed", detail=complaint)
    largest, first, detail = difference(name, ours.value, theirs.value)
    if not detail:
        return stage("agrees", largest)
    if fault := why_r_errs(name, ours.value, theirs.value):
        return stage("R errs", largest, first, detail=detail, known_cause=fault)
    tie = why_they_differ(name, call, ours.value, theirs.value)
    return stage("differs", largest, first, detail=detail, known_cause=tie)
