"""What the pictures draw, against closed forms."""

import io
import itertools
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import integrate, stats
from scipy.spatial.distance import pdist

import mpmrf
from mpmrf import MPMRF, Severity, Tree, plot

POISSON = MPMRF(Tree.series(3), [1, 2, 3], 0)
CURVES = plot.pmf, plot.cluster_pmf, plot.exceedance, plot.cdf, plot.stop_loss
SHARES = plot.conditional_means, plot.conditional_mean_cdf


@pytest.fixture
def ax():
    return Figure().add_subplot()


def shown_texts(ax):
    svg = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(svg, format="svg")
    return {text.text for text in ElementTree.fromstring(svg.getvalue()).iterfind(".//{*}text")}


@pytest.mark.parametrize(
    ("draw", "truth"),
    [
        (plot.pmf, stats.poisson(6).pmf),
        (plot.cdf, stats.poisson(6).cdf),
        (plot.exceedance, stats.poisson(6).sf),
        (plot.stop_loss, lambda x: 6 * stats.poisson.sf(x - 1, 6) - x * stats.poisson.sf(x, 6)),
    ],
)
def test_independent_counts_give_poissons_curves(ax, draw, truth):
    assert draw(POISSON, ax=ax) is ax
    x, y = ax.lines[0].get_data()
    assert x[0] <= 1 < 14 < x[-1]
    np.testing.assert_allclose(y, truth(x), rtol=1e-9)


def test_a_wide_pmf_is_averaged_so_that_gaps_in_its_support_do_not_alias(ax):
    x, y = plot.pmf(MPMRF(Tree.series(2), 1e6, 1), ax=ax).lines[0].get_data()
    assert len(x) <= 601
    assert integrate.trapezoid(y, x) == pytest.approx(1, abs=2e-3)
    assert y.max() == pytest.approx(stats.norm.pdf(0, scale=2e3), rel=0.05)


def test_a_towering_mass_at_zero_is_stated(ax):
    total = MPMRF(Tree([], ["a"]), 0.5, []).total(Severity(np.append(0, np.full(200, 0.005))))
    assert plot.pmf(total, ax=ax).lines[0].get_xdata()[0] > 0
    assert f"P(0) = {np.exp(-0.5):.3g}, not drawn" in shown_texts(ax)


def test_a_tree_is_coloured_by_the_means_given_some_counts(ax):
    model = MPMRF(Tree.series(3), 1, 0.5)
    by_hand = plot.tree(model, [5, 3, 2], ax=Figure().add_subplot()).collections[1]
    dots = plot.tree(model.given({0: 5}), ax=ax).collections[1]
    np.testing.assert_allclose(dots.get_facecolors(), by_hand.get_facecolors())
    assert "Mean count, given 1 count" in shown_texts(ax)


def test_the_clusters_of_a_pair(ax):
    x, y = plot.cluster_pmf(MPMRF(Tree.series(2), 1, 0.5), ax=ax).lines[0].get_data()
    np.testing.assert_allclose([x[1:], y[1:]], [[1, 2], [2 / 3, 1 / 3]])


def test_independent_vertices_share_the_total_by_their_means(ax):
    for line, lam in zip(plot.conditional_means(POISSON, ax=ax).lines, POISSON.lam, strict=True):
        np.testing.assert_allclose(line.get_ydata(), line.get_xdata() * lam / 6)


@pytest.mark.parametrize("lam", [2, 2e4])
def test_the_law_of_a_conditional_mean(ax, lam):
    plot.conditional_mean_cdf(MPMRF(Tree.series(2), lam, 0), [1], ax=ax)
    x, y = ax.lines[0].get_data()
    np.testing.assert_allclose(y[1:], stats.poisson.cdf(np.round(2 * x[1:]), 2 * lam), atol=5e-3)


def test_observed_totals_go_by_label_and_skip_incomplete_periods(ax):
    counts = pd.DataFrame({2: [1, 0, 4, None], 0: [0, 1, 0, 9], 1: [1, 1, 1, 9]})
    plot.observed_totals(POISSON, counts, ax=ax)
    bars = {round(bar.get_center()[0]): bar.get_height() for bar in ax.patches if bar.get_height()}
    assert bars == {2: 2, 5: 1}
    x, y = ax.lines[0].get_data()
    np.testing.assert_allclose(y, 3 * stats.poisson.pmf(x, 6))


def test_observed_totals_meet_the_model_at_their_exposures(ax):
    counts, exposure = [[1], [3], [2], [18]], [1, 1, 1, 9]
    plot.observed_totals(mpmrf.fit(counts, exposure=exposure), counts, ax=ax)
    for line in ax.lines:
        x, y = line.get_data()
        np.testing.assert_allclose(y, 3 * stats.poisson.pmf(x, 2) + stats.poisson.pmf(x, 18))


def test_observed_totals_stand_at_their_ranks_on_the_exceedance_curve(ax):
    dots = plot.exceedance(POISSON, observed=[4, 40, 7, 5], ax=ax).collections[0].get_offsets()
    assert dots.tolist() == [[40, 0.25], [7, 0.5], [5, 0.75], [4, 1]]


def exponential_losses():
    """Given n events, the total is a gamma variable, and each vertex has its part of the rate."""
    counts = np.arange(1, 60)[:, None]
    return (
        POISSON.total(stats.expon(scale=10)),
        stats.poisson.pmf(counts, 6),
        stats.gamma(counts, scale=10),
    )


@pytest.mark.parametrize(
    ("draw", "truth", "tolerance"), [(plot.pmf, "pdf", 2e-3), (plot.exceedance, "sf", 1e-4)]
)
def test_a_total_with_no_step_has_a_density_and_a_tail(ax, draw, truth, tolerance):
    total, weights, gammas = exponential_losses()
    x, y = draw(total, ax=ax).lines[0].get_data()
    assert 100 < len(x) < 200
    np.testing.assert_allclose(y, (weights * getattr(gammas, truth)(x)).sum(axis=0), rtol=tolerance)


def test_a_lattice_beside_a_total_with_no_step_is_a_density_too(ax):
    lattice = POISSON.total(Severity.from_distribution(stats.expon(scale=10), 0.5))
    for line in plot.pmf([exponential_losses()[0], lattice], ax=ax).lines:
        assert integrate.trapezoid(*line.get_data()[::-1]) == pytest.approx(1, abs=0.01)


def test_the_clusters_of_a_pair_with_no_step(ax):
    x, y = (
        plot.cluster_pmf(MPMRF(Tree.series(2), 1, 0.5).total(stats.expon()), ax=ax)
        .lines[0]
        .get_data()
    )
    np.testing.assert_allclose(y, (2 + x) / 3 * np.exp(-x), rtol=1e-3)


def test_conditional_means_with_no_step(ax):
    total, weights, gammas = exponential_losses()
    x, y = plot.conditional_means(total, [2], ax=ax).lines[0].get_data()
    np.testing.assert_allclose(y, x / 2, rtol=1e-3)
    x, y = plot.conditional_mean_cdf(total, [2], ax=ax).lines[1].get_data()
    np.testing.assert_allclose(y, 1 - (weights * gammas.sf(2 * x)).sum(axis=0), atol=0.04)


@pytest.mark.parametrize("lam", [0, 0.01])
@pytest.mark.parametrize("draw", [*CURVES, *SHARES, plot.tree])
def test_a_portfolio_with_no_step_can_be_drawn(ax, draw, lam):
    part = MPMRF(Tree.series(7), lam, 0.5 * (lam > 0)), Severity.from_sample([0.1, np.pi])
    draw(mpmrf.Portfolio({"a": part, "b": part}), ax=ax).figure.draw_without_rendering()
    assert ax.has_data()


def test_a_portfolios_tree_has_the_edges_that_pass_the_most_events_on(ax):
    alphas = {("a", "b"): 0.3, ("b", "c"): 0.2, ("c", "a"): 0.9, ("b", "a"): 0.3}
    parts = {
        str(edge): (MPMRF([edge], 1, alpha), Severity([0, 1])) for edge, alpha in alphas.items()
    }
    edges = plot.tree(mpmrf.Portfolio(parts), ax=ax).collections[0].get_segments()
    names = {text.get_position(): text.get_text() for text in ax.texts}
    assert {"".join(sorted(names[tuple(end)] for end in ends)) for ends in edges} == {"ab", "ac"}
    assert shown_texts(ax) >= {f"alpha {0.6 / 3:.2g}", f"alpha {0.9 / 6**0.5:.2g}"}


def test_several_totals_differ_in_colour_and_in_dashes(ax):
    plot.cdf({"a": POISSON, "b": POISSON}, ax=ax)
    plot.cdf({"c": POISSON.total()}, ax=ax)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["a", "b", "c"]
    assert len({line.get_color() for line in ax.lines}) == 3
    assert len({line.get_linestyle() for line in ax.lines}) == 3


def test_each_vertex_has_its_colour_and_each_edge_its_width(ax):
    alpha = {("c", "a"): 0.9, ("b", "c"): 0.1, ("d", "b"): 0.5}
    plot.tree(MPMRF(list(alpha), 1, alpha), {"a": 3, "b": 0, "c": 1, "d": np.nan}, ax=ax)
    edges, dots = ax.collections
    names = {text.get_position(): text.get_text() for text in ax.texts}
    colours = {
        names[tuple(place)]: tuple(colour)
        for place, colour in zip(dots.get_offsets(), dots.get_facecolors(), strict=True)
    }
    scale = matplotlib.colormaps["viridis_r"]
    assert colours == {"a": scale(1.0), "b": scale(0.0), "c": scale(1 / 3), "d": (1, 1, 1, 1)}
    pairs = ["".join(sorted(names[tuple(end)] for end in ends)) for ends in edges.get_segments()]
    assert [pairs[e] for e in np.argsort(edges.get_linewidths())] == ["bc", "bd", "ac"]


def test_long_labels_neither_overlap_nor_leave_the_axes(ax):
    edges = [[f"Regional distribution centre {v}" for v in e] for e in Tree.random(30, 1).edges]
    plot.tree(MPMRF(edges, 1, 0.5), ax=ax)
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len({text.get_text() for text in ax.texts}) == len(boxes) >= 10
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(ax.bbox.contains(*corner) for box in boxes for corner in box.corners())


@pytest.mark.parametrize("tree", [Tree.series(5000), Tree.star(5000), Tree.random(5000, 1)])
def test_a_large_tree_is_spread_out(ax, tree):
    places = plot.tree(MPMRF(tree, 1, 0.5), np.arange(5000), ax=ax).collections[1].get_offsets()
    assert len(np.unique(places // 2, axis=0)) > 1000  # A row or a ring has under 500 cells.


def test_a_huge_tree_says_which_part_is_drawn(ax):
    plot.tree(MPMRF(Tree.series(50_000), 1, 0.5), np.arange(50_000), ax=ax)
    assert ax.get_title() == "The 10,000 vertices nearest to 49999, of 50,000"
    assert len(ax.collections[1].get_offsets()) == 10_000


@pytest.mark.parametrize("draw", [plot.tree, plot.conditional_means])
def test_labels_stay_text(ax, draw):
    labels = ["$x$", r"$\frac$", r"a\$b", "<b>R&D</b>", "\x1b[31m"]
    draw(MPMRF(itertools.pairwise(labels), 1, 0.5), ax=ax)
    assert shown_texts(ax) >= {*labels[:-1], r"\x1b[31m"}


def test_a_name_with_a_leading_underscore_is_in_the_legend(ax):
    [text] = plot.cdf({"_a": POISSON}, ax=ax).get_legend().get_texts()
    assert text.get_text().endswith("_a")


@pytest.mark.parametrize("draw", [*CURVES, *SHARES, plot.tree])
def test_a_model_with_no_events_can_be_drawn(ax, draw):
    draw(MPMRF(Tree([], ["a"]), 0, []), ax=ax).figure.draw_without_rendering()
    assert ax.has_data()


@pytest.mark.parametrize(
    ("draw", "arguments", "error", "message"),
    [
        (plot.pmf, {"totals": []}, ValueError, "totals is empty"),
        (plot.pmf, {"totals": POISSON.tree}, TypeError, "not Tree"),
        (plot.cdf, {"totals": POISSON, "upto": -1}, ValueError, "upto is -1"),
        (plot.exceedance, {"totals": POISSON, "down_to": 0}, ValueError, "down_to is 0"),
        (plot.tree, {"model": POISSON, "values": [1, 2]}, ValueError, "it needs 3"),
        (plot.conditional_means, {"total": POISSON, "vertices": [7]}, ValueError, "vertex 7"),
        (plot.observed_totals, {"fit": POISSON, "counts": [[1, 2]]}, ValueError, "shape"),
        (plot.observed_totals, {"fit": POISSON, "counts": [[1, 2, -1]]}, ValueError, "negative"),
    ],
)
def test_bad_input_is_named(ax, draw, arguments, error, message):
    with pytest.raises(error, match=message):
        draw(**arguments, ax=ax)


def test_matplotlib_is_needed_only_for_pictures(tmp_path):
    code = """if True:
        import sys
        sys.modules["matplotlib"] = None
        from mpmrf._cli import main
        assert main(["report", "--example"]) == 0
        sys.exit(main(["report", "--example", "--html", "page.html"]))"""
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 2
    assert "pip install" in done.stderr
    assert not list(tmp_path.iterdir())
    assert mpmrf.plot is plot


@pytest.mark.parametrize("tree", [Tree.kary(3, 3), Tree.star(25), Tree.random(60, 1)])
def test_no_vertex_of_a_small_tree_hides_another(ax, tree):
    dots = plot.tree(MPMRF(tree, 1, 0.5), ax=ax).collections[1]
    assert pdist(dots.get_offsets()).min() > 0.8 * np.sqrt(dots.get_sizes()[0])


def test_the_key_of_a_tree_shows_a_mixing_factor(ax):
    plot.tree(MPMRF(Tree.series(3), 1, 0.5, mixing=0.44), [1, 2, 3], ax=ax)
    assert {"alpha 0.5", "mixing 0.44"} <= shown_texts(ax)


ALONE = MPMRF(Tree.series(2), [1, 2], 0).total(Severity.from_sample([4], 1))
COVER = mpmrf.Layer(3, 1)  # Each event cedes 3 and keeps 1.


@pytest.mark.parametrize(("side", "each"), [("ceded", 3), ("net", 1)])
def test_a_ceded_or_net_total_is_drawn_with_its_layers(side, each):
    total = getattr(ALONE, side)(COVER)
    for draw, truth in (plot.cdf, stats.poisson(3).cdf), (plot.exceedance, stats.poisson(3).sf):
        ax = draw(total, ax=Figure().add_subplot())
        x, y = ax.lines[0].get_data()
        np.testing.assert_allclose(y, truth(x // each), atol=1e-8)
        assert ax.get_xlabel() == f"{side.title()} total loss"
    x, y = plot.conditional_means(total, [1], ax=Figure().add_subplot()).lines[0].get_data()
    np.testing.assert_allclose(y, 2 / 3 * x, atol=1e-6)
    assert f"Contribution to the {side} TVaR at 0.99" in shown_texts(
        plot.tree(total, ax=Figure().add_subplot())
    )
    with pytest.raises(ValueError, match="only gross totals"):
        plot.cluster_pmf(total, ax=Figure().add_subplot())


def test_totals_with_no_names_are_told_apart_by_their_sides(ax):
    plot.cdf([ALONE, ALONE.net(COVER)], ax=ax)
    plot.cdf([ALONE, ALONE, ALONE.ceded(COVER)], ax=ax)
    assert shown_texts(ax) >= {"Gross", "Net", "Model 2, gross", "Model 3, ceded"}


def test_the_oep_and_the_aep_are_drawn_by_return_period(ax):
    total = MPMRF(Tree.series(1), 2, 0).total(stats.expon())
    plot.return_periods(total, upto=100, observed=[1, 5, 3, 0], ax=ax)
    (periods, sums), (oep_periods, sizes) = (line.get_xydata()[1:].T for line in ax.lines)
    events = np.arange(1, 40)[:, None]
    tail = (stats.poisson.pmf(events, 2) * stats.gamma.sf(sums, events)).sum(axis=0)
    np.testing.assert_allclose(1 / periods, tail, rtol=1e-3)
    np.testing.assert_allclose(1 / oep_periods, -np.expm1(-2 * np.exp(-sizes)), rtol=1e-3)
    np.testing.assert_allclose(
        ax.collections[0].get_offsets(), [[4, 5], [2, 3], [4 / 3, 1], [1, 0]]
    )


def test_under_aggregate_terms_there_is_only_an_aep(ax):
    [line] = plot.return_periods(ALONE.ceded(mpmrf.Layer(3, 1, reinstatements=[0])), ax=ax).lines
    assert (line.get_label(), max(line.get_ydata())) == ("AEP", 6)
