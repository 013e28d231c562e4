"""One function for each kind of work: it measures, and returns its targets."""

import sys
from collections.abc import Callable
from math import isnan
from statistics import median

from benchmarks.report import Target
from benchmarks.speed import inputs
from benchmarks.speed.edges import edges, real_edges
from benchmarks.speed.measure import Bench, scratch, watch
from benchmarks.speed.reading import reading

MIRROR = "three steps, ours"
CRAN = "three steps, ScreenClean"
UNORDERED = "GS, int8, n = 500"
UNORDERED_GLMNET = "glmnet's path, n = 500"
MAPPED = "GS, int8 memory map, n = 1,000, bandwidth 50"


def _at_most(work: str, value: float, limit: float, unit: str, detail: str = "") -> Target:
    goal = f"at most {limit:,.4g} {unit}"
    if isnan(value):
        return Target(work, goal, "", None)
    figure = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    return Target(work, goal, f"{figure} {unit}{detail}", value <= limit)


def _ratio(work: str, top: float, bottom: float, limit: float, unit: str = "s") -> Target:
    return _at_most(work, top / bottom, limit, "×", f" ({top:.4g} / {bottom:.4g} {unit})")


def gram(bench: Bench) -> list[Target]:
    """Untuned GS against the Gram product, with strong signals and with weak ones."""
    p, targets = bench.size(5000), []
    for tau in (inputs.REGRESSION_TAU, inputs.WEAK_TAU):
        with scratch() as folder:
            held, name = inputs.regression(folder, p, tau), f"signals of {tau:g}σ"
            unit = bench.python("single-precision X'X", p, "gram_product", folder, held=held)
            ours = bench.python(f"GS, {name}", p, "untuned", folder, 3, held=held)
        targets += [
            _ratio(f"GS over X'X, {name}", ours["seconds"], unit["seconds"], 1.3),
            _ratio(f"a further response over X'X, {name}", ours["further"], unit["seconds"], 0.65),
        ]
    return targets


def signals(bench: Bench) -> list[Target]:
    """Ten times as many weak, correlated signals."""
    counts = bench.size(1000) // 10, bench.size(1000)
    few, many = (bench.python("GS, weak signals", 20 * k, "weak_signals", k) for k in counts)
    return [_ratio(f"{counts[1]:,} signals over {counts[0]}", many["seconds"], few["seconds"], 12)]


def regression(bench: Bench) -> list[Target]:
    """Untuned GS against the peers' paths."""
    p = bench.size(5000)
    with scratch() as folder:
        held = inputs.regression(folder, p)
        ours = bench.python("GS", p, "untuned", folder, 9, held=held)
        inputs.export_regression(folder)
        truth = inputs.REGRESSION_SHARE * p, inputs.REGRESSION_TAU
        peers = [
            bench.r("glmnet, short path", p, "glmnet_short", folder, held=held, needs="glmnet"),
            bench.r("glmnet, default path", p, "glmnet_default", folder, held=held, needs="glmnet"),
            bench.python(
                "scikit-learn, short path", p, "lasso_path", folder, held=held, needs="scikit-learn"
            ),
            bench.python("abess, default path", p, "abess_path", folder, held=held, needs="abess"),
            bench.r(
                "ScreenClean, iterated, given X'X",
                *(p, "iterated", folder, *truth),
                held=inputs.export_gram(folder),
                needs="ScreenClean",
            ),
        ]
    return [_ratio(f"GS over {peer.label}", ours["seconds"], peer["seconds"], 1) for peer in peers]


def mirror(bench: Bench) -> list[Target]:
    """The mirror's three steps against ScreenClean's."""
    for p in map(bench.size, (1000, 2500, 5000)):
        with scratch() as folder:
            inputs.tridiagonal(folder, p)
            ours = bench.python(MIRROR, p, "three_steps", folder, 21)["seconds"]
            case = "three_steps", folder, inputs.MIRROR_VARTHETA, inputs.MIRROR_R
            theirs = bench.r(CRAN, p, *case, held=inputs.export_gram(folder), needs="ScreenClean")
    work, gain = f"ScreenClean's three steps over ours, p = {p:,}", theirs["seconds"] / ours
    measured = "" if isnan(gain) else f"{gain:,.0f} × ({theirs['seconds']:.4g} / {ours:.4g} s)"
    return [
        _at_most(f"three steps, p = {p:,}", ours, 0.05, "s"),
        Target(work, "at least 1,000 ×", measured, gain >= 1000 if measured else None),
    ]


def million(bench: Bench) -> list[Target]:
    """The mirror's three steps on a million variables."""
    runs = []
    for p in map(bench.size, (100_000, 1_000_000)):
        with scratch() as folder:
            inputs.tridiagonal(folder, p)
            runs.append(bench.python(MIRROR, p, "three_steps", folder, 5))
    small, large = runs
    return [
        _ratio(f"three steps, p = {p:,} over {small.p:,}", large["seconds"], small["seconds"], 12),
        _at_most(f"three steps, p = {p:,}: whole process", large["megabytes"], 1000, "MB"),
    ]


def wide(bench: Bench) -> list[Target]:
    """Shuffled int8 columns without a bandwidth, against the lasso: 400 × 30,000."""
    return _against_the_lasso(bench, 400, bench.size(30_000), 5)


def wider(bench: Bench) -> list[Target]:
    """The same at 1,000 × 200,000, where cv.glmnet takes minutes."""
    return _against_the_lasso(bench, 1000, bench.size(200_000), 1)


def _against_the_lasso(bench: Bench, n: int, p: int, repeats: int) -> list[Target]:
    with scratch() as folder:
        held = inputs.genotypes(folder, n, p, shuffled=True)
        ours = bench.python(f"GS, int8, n = {n:,}", p, "untuned", folder, repeats, held=held)
        held = inputs.export_regression(folder)
        peers = [
            bench.r(f"{label}, n = {n:,}", p, case, folder, held=held, needs="glmnet")
            for label, case in (("cv.glmnet", "glmnet_cv"), ("glmnet's path", "glmnet_default"))
        ]
        peers.append(bench.adelie(f"adelie's path, n = {n:,}", p, folder, held))
    return [
        *(
            _ratio(f"GS over {peer.label}, p = {p:,}", ours["seconds"], peer["seconds"], 1)
            for peer in peers
        ),
        _at_most(f"int8, n = {n:,}, p = {p:,}: beyond X", ours["megabytes"], 500, "MB"),
    ]


def unordered(bench: Bench) -> list[Target]:
    """Shuffled int8 columns without a bandwidth, up to a million."""
    runs = {}
    for size, repeats in ((15_000, 5), (100_000, 3), (150_000, 3), (1_000_000, 1)):
        with scratch() as folder:
            held = inputs.genotypes(folder, 500, p := bench.size(size), shuffled=True)
            runs[size] = bench.python(UNORDERED, p, "untuned", folder, repeats, held=held)
            if size in (15_000, 150_000):
                held = inputs.export_regression(folder)
                bench.r(UNORDERED_GLMNET, p, "glmnet_default", folder, held=held, needs="glmnet")
    steps = [(runs[size], runs[10 * size]) for size in (15_000, 100_000)]
    return [
        *(
            _ratio(
                f"n = 500, p = {large.p:,} over {small.p:,}", large["seconds"], small["seconds"], 15
            )
            for small, large in steps
        ),
        _at_most(f"n = 500, p = {p:,}: beyond X", runs[size]["megabytes"], 1500, "MB"),
    ]


def mapped(bench: Bench) -> list[Target]:
    """A memory-mapped int8 X with a bandwidth."""
    runs = []
    for p in map(bench.size, (20_000, 200_000, 2_000_000)):
        with scratch() as folder:
            inputs.genotypes(folder, 1000, p)
            runs.append(bench.python(MAPPED, p, "mapped", folder))
    _, small, large = runs
    work = f"memory map, p = {large.p:,} over {small.p:,}"
    return [
        _at_most(f"memory map, p = {small.p:,}: beyond X", small["megabytes"], 500, "MB"),
        _ratio(f"{work}: time", large["seconds"], small["seconds"], 10),
        _ratio(f"{work}: memory", large["megabytes"], small["megabytes"], 10, "MB"),
    ]


def cleaning(bench: Bench) -> list[Target]:
    """Exact cleaning of one large component."""
    targets = []
    for size, figure, words in ((20, "slowest", "slowest"), (30, "seconds", "median")):
        run = bench.python("exact cleaning of a chain", size, "chain", size)
        target = _at_most(f"exact cleaning, chain of {size}: {words} of 15", run[figure], 1, "s")
        if run["inexact"] > 0:
            measured = f"{target.measured}, but {run['inexact']} not exact"
            target = target._replace(measured=measured, met=False)
        targets.append(target)
    return targets


def importing(bench: Bench) -> list[Target]:
    """The import, against that of the libraries it cannot do without."""

    def seconds(modules: str) -> float:
        code = f"from time import time; t = time(); import {modules}; print(time() - t)"
        return float(watch([sys.executable, "-c", code])[0])

    # In turns, so that a drift in the machine's speed reaches both.
    pairs = [
        (seconds("screenclean"), seconds("numpy, scipy.sparse, scipy.linalg"))
        for _ in range(3 if bench.quick else 11)
    ]
    ours, base = map(median, zip(*pairs, strict=True))
    return [_ratio("import over NumPy, scipy.sparse and scipy.linalg", ours, base, 1.3)]


ROWS: dict[str, Callable[[Bench], list[Target]]] = {
    "gram": gram,
    "signals": signals,
    "regression": regression,
    "mirror": mirror,
    "million": million,
    "wide": wide,
    "wider": wider,
    "unordered": unordered,
    "edges": edges,
    "real-edges": real_edges,
    "mapped": mapped,
    "cleaning": cleaning,
    "import": importing,
    "reading": reading,
}
