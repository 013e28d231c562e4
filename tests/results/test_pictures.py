"""The plots put the right marks in the right places, at any size."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

from screenclean import GS, getGOSD, plots, simulate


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
    assert graph.get_title(loc="left") == "150 of 200 variables, 0 edges"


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
    assert len(drawn(ax, "survivor").get_offsets()) == large.survivors.sum() - 2
    assert "of 20,000 variables" in ax.get_title(loc="left")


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
    plots.plot_graph(getGOSD(gram=gram, delta=0.1), ax=ax)
    points = np.asarray(ax.collections[-1].get_offsets())
    gaps = np.linalg.norm(points[:, None] - points, axis=2) + np.eye(len(points))
    assert len(points) == gram.shape[0]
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
    with pytest.raises(ValueError, match="method"):
        plots.plot_phase_diagram("ridge", ax=ax)
    with pytest.raises(ValueError, match="r_max"):
        plots.plot_phase_diagram(ax=ax, r_max=0)
