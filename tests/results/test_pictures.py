"""The plots put the right marks in the right places, at any size."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot as plt
from matplotlib.figure import Figure
from matplotlib.text import Text

from screenclean import GS, getGOSD, plots, simulate
from screenclean.results.pictures.kinds import KINDS, figure_size
from screenclean.results.pictures.naming import shortened


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(scope="module")
def small():
    """Signals in columns 1 and 4; column 2 is a twin of 1, and 5 is opposed to 4."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(300, 8))
    X[:, 2], X[:, 5] = X[:, 1], 0.7 * X[:, 5] - X[:, 4]
    names = ["a", r"$\notmath$", "twin", "d", "e" * 60, "f", "g", "h"]
    return GS(pd.DataFrame(X, columns=names), 2 * X[:, 1] - X[:, 4] + rng.normal(size=300))


@pytest.fixture(scope="module")
def large():
    p = 20_000
    gram = simulate.tridiagonal_correlation(p)
    beta = np.zeros(p)
    beta[[7, 12_345]] = [15, -12]
    return GS(gram=gram, y_tilde=gram @ beta)


def drawn(ax, label):
    (artist,) = [c for c in ax.collections if c.get_label() == label]
    return artist


def test_selected_variables_and_stand_ins_are_marked_at_their_scores(small, ax):
    assert small.plot(ax) is ax
    for label, where in (("selected", [1, 4]), ("stand-in", [2])):
        expected = np.column_stack([where, small.scores[where]])
        np.testing.assert_array_equal(drawn(ax, label).get_offsets(), expected)
    assert ax.get_xticklabels()[2].get_text() == "twin"


def test_names_are_never_read_as_mathematics(small):
    figure = Figure()
    left, right = figure.subplots(1, 2)
    small.plot(left)
    small.gosd.plot(small, right)
    figure.draw_without_rendering()
    assert r"$\notmath$" in [text.get_text() for text in right.texts]


def test_many_variables_share_stems_and_lose_no_peak(large, ax):
    scores = large.scores.copy()
    scores[[5001, 19_999]] = [40, -50]
    plots.plot_selection(replace(large, scores=scores), ax)
    stems = np.array(ax.collections[0].get_segments())
    assert len(stems) <= 1500
    assert (stems[..., 1].min(), stems[..., 1].max()) == (-50, 40)
    assert [text.get_text() for text in ax.texts] == ["x7", "x12345"]


def test_an_empty_selection_is_drawn(ax):
    nothing = GS(gram=np.eye(200), y_tilde=np.zeros(200))
    assert nothing.plot(ax).get_title(loc="left") == "0 of 200 variables selected"
    graph = nothing.gosd.plot(nothing, Figure().subplots())
    assert graph.get_title(loc="left") == "200 variables, and no edges to draw"


def test_a_stand_in_set_is_gathered_at_its_probability(small, ax):
    plots.plot_pip(small, ax)
    pip = np.column_stack([np.arange(8), small.pip])
    np.testing.assert_array_equal(drawn(ax, "selected").get_offsets(), pip[[1, 4]])
    np.testing.assert_array_equal(drawn(ax, "stand-in").get_offsets(), pip[[2]])
    assert drawn(ax, "stand-in set").get_offsets().tolist() == [[1, small.probability[0]]]


def test_coefficients_are_drawn_per_standard_deviation_with_their_intervals(ax):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(200, 5)) * [1000, 1, 1, 0.01, 1]
    result = GS(X, X[:, 0] / 1000 + 200 * X[:, 3] + rng.normal(size=200))
    bars, dots = plots.plot_coefficients(result, ax).collections
    spread = X.std(axis=0)[[3, 0]]
    assert [label.get_text() for label in ax.get_yticklabels()] == ["x3", "x0"]
    np.testing.assert_allclose(dots.get_offsets()[:, 0], result.coef[[3, 0]] * spread)
    ends = np.array(bars.get_segments())[:, :, 0]
    np.testing.assert_allclose(ends, result.conf_int()[::-1] * spread[:, None])


def test_the_largest_residual_is_named_by_its_row(ax):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(100, 5)), [f"P{i}" for i in range(100)]).add_prefix("v")
    y = 3 * X.v1 + rng.normal(size=100) + 9 * (X.index == "P42")
    result = GS(X, y)
    points = plots.plot_residuals(result, ax).collections[0].get_offsets()
    np.testing.assert_allclose(points, np.c_[result.predict(X), y - result.predict(X)])
    assert (ax.texts[0].get_text(), tuple(ax.texts[0].xy)) == ("row 'P42'", tuple(points[42]))


@pytest.fixture(scope="module")
def crowded():
    """Like a real table: 80 correlated columns with long names, and signals side by side."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(1000, 80)) + rng.normal(size=(1000, 8)).repeat(10, axis=1)
    X = pd.DataFrame(X).add_prefix("share_of_households_in_band_")
    return GS(X, X.iloc[:, [*range(20, 28), 50, 51, 52, 79]].sum(axis=1) + rng.normal(size=1000))


@pytest.mark.parametrize("kind", ["scores", "pip", "graph"])
def test_every_pick_of_a_crowded_table_has_a_name_that_can_be_read(crowded, kind):
    figure = Figure(figsize=figure_size(crowded, kind), layout="constrained")
    ax = crowded.plot(figure.subplots(), kind=kind)
    figure.draw_without_rendering()
    assert len(crowded.selected) >= 12
    assert set(shortened(crowded.selected)) <= {text.get_text() for text in ax.texts}
    boxes = [Text.get_window_extent(text) for text in ax.texts]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_a_dense_graph_is_thinned_to_trees_without_stray_dots(crowded, ax):
    crowded.plot(ax, kind="graph")
    ends = np.array(drawn(ax, "positive correlation").get_segments())
    dots = np.concatenate([c.get_offsets() for c in ax.collections if len(c.get_offsets()) > 1])
    assert len(ends) < len(dots)
    assert set(map(tuple, dots)) <= set(map(tuple, ends.reshape(-1, 2)))


def test_a_shortened_name_keeps_the_level_and_both_sides_of_an_interaction():
    name = "region_of_usual_residence[T.Greater London]:years_of_experience"
    assert shortened([name, "sex[T.M]"]) == [
        "region_of…[Greater London]:years_of_experience",
        "sex[T.M]",
    ]


@given(st.lists(st.text("a[T.]:", max_size=12), unique=True))
def test_shortened_names_stay_distinct(middles):
    names = [f"{'f' * 30}[T.{middle}{'l' * 30}]" for middle in middles] + middles
    assert len(set(shortened(names))) == len(names)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "survival"])
def test_every_kind_is_drawn_when_nothing_is_selected(kind, ax):
    X = np.random.default_rng(0).normal(size=(50, 40))
    assert GS(X, np.ones(50)).plot(ax, kind=kind).get_title(loc="left")
    ax.figure.draw_without_rendering()


def test_edges_join_the_right_variables_with_the_right_sign(small, ax):
    assert small.gosd.plot(small, ax) is ax
    place = {text.get_text()[0]: tuple(text.xy) for text in ax.texts}
    for label, ends in (("positive correlation", "$t"), ("negative correlation", "ef")):
        (segment,) = drawn(ax, label).get_segments()
        assert set(map(tuple, segment)) == {place[end] for end in ends}
    assert set(map(tuple, drawn(ax, "selected").get_offsets())) == {place["$"], place["e"]}


def test_a_large_graph_is_cut_down_to_what_surrounds_the_selection(large, ax):
    plots.plot_graph(large.gosd, large, ax)
    assert len(drawn(ax, "selected").get_offsets()) == 2
    # Each pick has two neighbours in the chain.
    neighbours = large.survivors[np.add.outer(large.support, [-1, 1])]
    assert len(drawn(ax, "survivor").get_offsets()) == neighbours.sum() > 0
    assert ax.get_title(loc="left") == "6 of 20,000 variables, 4 of 19,999 edges"


@pytest.mark.parametrize(
    "gram",
    [
        np.eye(1),
        np.full((40, 40), 0.9) + 0.1 * np.eye(40),
        simulate.tridiagonal_correlation(150),
        simulate.random_correlation(120, rng=0),
    ],
    ids=["single", "complete", "chain", "random"],
)
def test_every_node_gets_a_place_of_its_own(gram, ax):
    gosd = getGOSD(gram=gram, delta=0.1)
    plots.plot_graph(gosd, ax=ax)
    points = np.asarray(ax.collections[-1].get_offsets())
    gaps = np.linalg.norm(points[:, None] - points, axis=2) + np.eye(len(points))
    assert len(points) == max(1, np.count_nonzero(gosd.degrees))
    assert gaps.min() > 0.05


@pytest.mark.parametrize(
    ("method", "h0", "point", "region"),
    [
        # Without correlation the boundaries are r = ϑ and r = (1 + √(1 − ϑ))², 2.25 at ϑ = 0.75.
        ("gs", 0, (0.75, 0.7), "no recovery"),
        ("gs", 0, (0.75, 2.2), "almost full recovery"),
        ("gs", 0, (0.75, 2.3), "exact recovery"),
        ("gs", 0.5, (0.3, 4.5), "exact recovery"),
        ("lasso", 0.5, (0.3, 4.5), "almost full recovery"),
    ],
)
def test_a_point_lies_in_one_shaded_region(method, h0, point, region, ax):
    assert plots.plot_phase_diagram(method, h0, ax) is ax
    inside = [c.get_label() for c in ax.collections if c.get_paths()[0].contains_point(point)]
    assert inside == [region]


def test_without_an_axes_a_new_figure_is_made(small):
    plt.switch_backend("agg")
    try:
        assert small.plot().figure is not small.plot().figure
    finally:
        plt.close("all")


def test_mistaken_arguments_are_named(small, large, ax):
    with pytest.raises(TypeError, match="one matplotlib Axes, not Figure"):
        small.plot(Figure())
    with pytest.raises(TypeError, match="as ax="):
        plots.plot_graph(small.gosd, ax)
    with pytest.raises(ValueError, match="8 variables and the selection has 20,000"):
        plots.plot_graph(small.gosd, large, ax)
    with pytest.raises(ValueError, match="no residuals"):
        plots.plot_residuals(large, ax)
    with pytest.raises(ValueError, match="'coef'"):
        small.plot(ax, kind="coefs")
    with pytest.raises(TypeError, match="kind='pip'"):
        small.plot("pip")
    with pytest.raises(ValueError, match="method"):
        plots.plot_phase_diagram("ridge", ax=ax)
    with pytest.raises(ValueError, match="r_max"):
        plots.plot_phase_diagram(ax=ax, r_max=0)
