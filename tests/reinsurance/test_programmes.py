"""Sampled programmes against exact values, and against a plain loop over events."""

import math
import pickle
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mpmrf
from mpmrf import MPMRF, Distortion, EventTable, Layer, Portfolio, Programme

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

INF = math.inf
TOWER = [
    Layer(a, a, reinstatements=[1], premium=p) for a, p in [(10, 4), (20, 3), (40, 2), (80, 1)]
]
CHAIN = [("a", "b"), ("b", "c"), ("b", "d")]


def one_site(law, rate=10, mixing=0.0):
    return MPMRF(mpmrf.Tree.from_parents([-1]), rate, [], mixing=mixing).total(law)


def linked(mixing=0.0):
    return MPMRF(CHAIN, [1, 2, 1.5, 0.5], [0.5, 0.6, 0.3], mixing=mixing)


def table(mixing=0.0, **more):
    rng = np.random.default_rng(1)
    losses = (
        rng.lognormal(0, 1, (300, 4)) * (rng.random((300, 4)) < 0.6) * rng.lognormal(0, 1, (300, 1))
    )
    losses[:, 0] += 0.1
    std = {"std": 0.5 * losses.sum(1)} if more.pop("uncertain", False) else {}
    return EventTable(losses, np.full(300, 0.01), sites=list("abcd"), mixing=mixing, **std, **more)


def listed(rows, **options):
    return EventTable.read(
        pd.DataFrame(rows, columns=["year", "event", "site", "loss"]), mixing=False, **options
    )


SOURCES = {
    "tree": lambda: linked().total(stats.lognorm(1.2)),
    "mixed": lambda: linked(0.6).total(stats.gamma(2), rtol=1e-3),
    "infinite variance": lambda: linked().total(stats.lomax(1.5)),
    "counts": lambda: linked().total(),
    "lattice": lambda: linked().total(
        mpmrf.Severity.from_distribution(stats.lognorm(1), step=0.25, limit=200)
    ),
    "table": lambda: table(0.3).total(),
    "uncertain table": lambda: table(uncertain=True).total(),
    "sum": lambda: Portfolio(
        {"wind": table(uncertain=True), "hail": (linked(), stats.lognorm(1))}
    ).total(rtol=1e-3),
}


def figures(law, level):
    return np.array([law.value_at_risk(level), law.tail_value_at_risk(level), law.mean()])


def assert_within_errors(estimate, exact, level):
    errors = np.array(estimate.standard_error(level))
    assert np.all(np.abs(figures(estimate, level) - exact) <= 4.5 * errors + 1e-9 * np.abs(exact))


@pytest.fixture(scope="module")
def lognormal():
    return one_site(stats.lognorm(1.5))


def test_the_tower_has_its_exact_values(lognormal):
    """They come from a chain of transforms over the layers, with no sampling."""
    outcome = lognormal.reinsure(TOWER)
    errors = outcome.net.standard_error(0.995)
    assert errors.tail_value_at_risk <= 2e-3 * outcome.net.tail_value_at_risk(0.995)
    assert_within_errors(outcome.net, [64.9, 120.72, 22.48433], 0.995)
    gaps = outcome.layers.mean_recovery - [3.715113, 2.536508, 1.415674, 0.650542]
    assert all(abs(gaps) < 4 * outcome.layer_errors.mean_recovery)
    assert all(outcome.layer_errors.mean_recovery < 0.02 * outcome.layers.mean_recovery)


def test_matas_prices():
    """Mata (2000), ASTIN Bulletin 30(2)."""
    layers = [Layer(10, attachment, reinstatements=[0]) for attachment in (10, 20)]
    ceded = one_site(stats.lomax(3, scale=10)).reinsure(layers, level=0.9, size=300_000).ceded
    prices = [ceded.price(Distortion.ph(1 / p)) for p in (1, 1.2, 1.4)]
    assert prices == pytest.approx([9.0232, 10.9094, 12.6235], rel=5e-3)


def test_the_validation_case_of_oasis():
    """The case xxAcc2 of OasisLMF."""

    def risk(limit, attachment=0, **terms):
        return Layer(limit, attachment, per_site=True, **terms)

    programme = Programme(
        risk(4_431_279, 99e6, sites=["B"]),
        [
            risk(99e6, sites={"B": part}, occurrence_limit=most)
            for part, most in [(0.2, 60e6), (0.61, 20e6)]
        ],
        [
            risk(1e6, 1e6, share=0.5, occurrence_limit=3e6),
            risk(3e6, 2e6, share=0.9, occurrence_limit=9e6),
            risk(5e6, 5e6, occurrence_limit=15e6),
            risk(10e6, 10e6, occurrence_limit=20e6),
        ],
    )
    event = [(2020, 1, *hit) for hit in [("A", 3_060_000), ("B", 103_421_282.9), ("C", 300_000)]]
    net = listed(event).burning_cost(programme).net
    assert net.mean_contributions() == pytest.approx([1_606_000, 41_000_000, 300_000], rel=1e-12)


def test_reinstatements_are_paid_pro_rata():
    layer = Layer(10, 10, reinstatements=[1, 0.5], premium=1, commission=0.1, name="first")
    outcome = listed([(2020, 1, "A", 20), (2020, 2, "A", 15)]).burning_cost(layer)
    assert outcome.layers.loc["first"].tolist() == [15, 1, 1.25, 1, 0]
    assert outcome.cost.mean() == pytest.approx(20 + 0.9 + 1.25)
    assert math.isnan(outcome.net.standard_error(0.9).tail_value_at_risk)


def test_a_layer_that_a_short_record_never_hit_has_no_stated_error_in_the_tail():
    ceded = listed([(1990 + y, y, "A", 1 + y) for y in range(30)]).burning_cost(Layer(10, 50)).ceded
    assert ceded.value_at_risk(0.995) == ceded.standard_error(0.5).value_at_risk == 0
    assert np.isnan(ceded.standard_error(0.995)[:2]).all()


def by_hand(programme, events):
    """Each layer's recoveries in a period, whose events are arrays over the sites a to d."""
    pools = dict.fromkeys(programme.layers, 0.0)

    def paid(layer):
        return layer.share * np.clip(
            pools[layer] - layer.aggregate_deductible, 0, layer.aggregate_limit
        )

    for left in events:
        for stage in programme.stages:
            taken = 0
            for x in stage:
                seen = left * [1 if x.sites is None else x.sites.get(site, 0) for site in "abcd"]
                parts = np.clip(seen - x.attachment, 0, x.limit) if x.per_site else seen
                amount = (
                    parts.sum() if x.per_site else np.clip(seen.sum() - x.attachment, 0, x.limit)
                )
                if amount > 0 and seen.sum() > x.franchise:
                    before = paid(x)
                    pools[x] += min(amount, x.occurrence_limit or INF)
                    taken = taken + (paid(x) - before) * parts / parts.sum()
            left = left - taken
    return [paid(layer) for layer in programme.layers]


EVERY_TERM = Programme(
    Layer(3, 2, per_site=True, occurrence_limit=5, reinstatements=[1], premium=2),
    [
        Layer(INF, share=0.3, sites={"a": 1, "b": 0.5}, premium=1),
        Layer(4, 1, sites={"c": 1}, franchise=2),
    ],
    [Layer(3, 3, aggregate_deductible=1, aggregate_limit=4), Layer(10, 6, share=0.8, premium=0.5)],
    Layer(INF, aggregate_deductible=12, aggregate_limit=6),
)


def test_stages_inure_event_by_event():
    years = np.random.default_rng(0).lognormal(0, 1, (30, 4, 4))
    rows = [(1990 + y, 4 * y + e, "abcd"[s], loss) for (y, e, s), loss in np.ndenumerate(years)]
    outcome = listed(rows).burning_cost(EVERY_TERM)
    expected = np.array([by_hand(EVERY_TERM, events) for events in years])
    np.testing.assert_allclose(outcome.layers.mean_recovery, expected.mean(0), rtol=1e-12)
    np.testing.assert_allclose(outcome.layers.chance_hit, (expected > 0).mean(0))
    net = np.sort(years.sum((1, 2)) - expected.sum(1))
    assert outcome.net.tail_value_at_risk(0.9) == pytest.approx(net[-3:].mean())
    assert outcome.net.std() == pytest.approx(net.std())


def test_steered_periods_keep_the_law_and_the_order_of_plain_ones():
    total = linked(0.3).total(stats.lognorm(1))
    plain = EventTable.read(total.events(40_000, 1), periods=40_000, mixing=False)
    ours, theirs = total.reinsure(EVERY_TERM, size=60_000), plain.burning_cost(EVERY_TERM)
    gaps = (ours.layers - theirs.layers).abs()
    assert (gaps <= 4.5 * np.hypot(ours.layer_errors, theirs.layer_errors) + 1e-12).all(axis=None)


@pytest.mark.parametrize("source", [name for name in SOURCES if name != "table"])
def test_sampling_agrees_with_the_exact_engine(source):
    """The exact ceded total of a few fixed sizes takes long; their net is in the next test."""
    total = SOURCES[source]()
    layers = Layer(4, 3, reinstatements=[1], premium=1), Layer(10, 7, share=0.5)
    outcome = total.reinsure(layers, level=0.99, size=40_000)
    for estimate, exact in [
        (outcome.gross, total),
        (outcome.net, total.net(*layers)),
        (outcome.ceded, total.ceded(*layers)),
    ]:
        for level in 0.8, 0.99, 0.9999:
            assert_within_errors(estimate, figures(exact, level), level)
        shares = estimate.tvar_contributions(0.99)
        assert shares.sum() == pytest.approx(estimate.tail_value_at_risk(0.99), rel=1e-8)
        np.testing.assert_allclose(shares, exact.tvar_contributions(0.99), atol=0.03 * shares.sum())
    used_up = outcome.layers.chance_used_up - [total.exhaustion(layer) for layer in layers]
    assert all(abs(used_up) <= 4.5 * outcome.layer_errors.chance_used_up + 1e-9)
    assert outcome.gross.std() == pytest.approx(total.std(), rel=0.02)
    assert outcome.ceded.std() == pytest.approx(total.ceded(*layers).std(), rel=0.02)


@pytest.mark.parametrize("source", ["mixed", "infinite variance", "table"])
def test_the_stated_error_is_the_spread_over_seeds(source):
    total, layer = SOURCES[source](), Layer(8, 4, reinstatements=[1])
    nets = [total.reinsure(layer, size=5000, rng=seed).net for seed in range(40)]
    found = np.array([figures(net, 0.995) for net in nets])
    stated = np.mean([net.standard_error(0.995) for net in nets], axis=0)
    assert np.all(np.abs(np.log(found.std(0, ddof=1) / stated)) < np.log(1.4))
    assert np.all(np.abs(found.mean(0) - figures(total.net(layer), 0.995)) < 0.6 * stated)


@pytest.mark.parametrize("reinstatements", [None, [0, 0, 0]])
@pytest.mark.parametrize("change", [-0.02, 0.02, 0.1])
def test_the_stated_errors_hold_beside_an_atom(reinstatements, change):
    """The layer pays a Poisson number, and the level is all but that of at most 3."""
    total = MPMRF([(0, 1)], 2, 0.5).total()
    layer, paid = Layer(1, 1, reinstatements=reinstatements), stats.poisson(1)
    tail, var = paid.sf(3) * (1 + change), 3 if change > 0 else 4
    tvar = var + paid.sf(np.arange(var, layer.aggregate_limit or 30)).sum() / tail
    misses = []
    for seed in range(100):
        ceded = total.reinsure(layer, level=1 - tail, size=2000, rng=seed).ceded
        gaps = np.abs(figures(ceded, 1 - tail)[:2] - [var, tvar]) - 1e-9
        misses.append(
            [gaps > times * np.array(ceded.standard_error(1 - tail)[:2]) for times in (2, 4)]
        )
    beyond_two, beyond_four = np.mean(misses, axis=0)
    assert max(beyond_two) <= 0.1
    assert max(beyond_four) == 0


def test_gross_is_ceded_plus_net_at_each_site_and_the_cost_adds_up():
    outcome = SOURCES["sum"]().reinsure(EVERY_TERM, size=5000)
    gross, ceded, net = (
        x.mean_contributions() for x in (outcome.gross, outcome.ceded, outcome.net)
    )
    np.testing.assert_allclose(gross, ceded + net, rtol=1e-12)
    cost = outcome.cost
    assert cost.mean_contributions().sum() == pytest.approx(cost.mean())
    assert cost.to_frame(0.99).tvar_contribution.sum() == pytest.approx(
        cost.tail_value_at_risk(0.99)
    )


def test_a_cover_of_one_peril_and_site_cedes_that_part():
    total = SOURCES["sum"]()
    ceded = total.reinsure(Layer(INF, sites=["b", "c"], perils="hail"), size=20_000).ceded
    assert_within_errors(ceded, figures(total.of(["b", "c"], perils=["hail"]), 0.99), 0.99)
    assert ceded.mean_contributions()[[0, 3]].tolist() == [0, 0]


def test_many_small_claims_under_a_stop_loss():
    total = one_site(stats.lognorm(1), 20_000)
    retention = total.value_at_risk(0.9)
    ceded = total.reinsure(Layer(INF, aggregate_deductible=retention)).ceded
    exact = [total.value_at_risk(0.995) - retention, total.tail_value_at_risk(0.995) - retention]
    assert_within_errors(ceded, [*exact, total.stop_loss(retention)], 0.995)


def test_a_seed_gives_the_same_bits_on_any_threads_on_dask_and_in_a_pickle():
    pytest.importorskip("dask")
    total = SOURCES["tree"]()
    with mpmrf.options(threads=1):
        first = total.reinsure(EVERY_TERM, rtol=0.004, rng=3)
    with mpmrf.options(threads=3):
        others = [total.reinsure(EVERY_TERM, size=first.size, rng=3)]
    others += [mpmrf.distributed.reinsure(total, EVERY_TERM, size=first.size, rng=3, chunks=3001)]
    for cost in [x.cost for x in others] + [pickle.loads(pickle.dumps(first.cost))]:
        assert figures(cost, 0.995).tolist() == figures(first.cost, 0.995).tolist()
        assert (
            cost.tvar_contributions(0.995).tolist() == first.cost.tvar_contributions(0.995).tolist()
        )


def test_the_work_can_be_cancelled_and_keeps_to_the_memory(lognormal):
    with mpmrf.options(progress=lambda *_: False), pytest.raises(mpmrf.Cancelled):
        lognormal.reinsure(TOWER, size=3_000_000)
    with pytest.raises(mpmrf.LimitError, match="smaller size"):
        lognormal.reinsure(TOWER, size=10**13)


def test_a_comparison_has_the_figures_of_each_outcome(lognormal):
    programmes = {"none": Programme(), "low": TOWER[:2], "all": Programme(TOWER)}
    frame = lognormal.compare(programmes, 0.995, size=9000)
    assert frame.capital_saved["none"] == 0
    for name, programme in programmes.items():
        outcome = lognormal.reinsure(programme, size=9000)
        row = frame.loc[name, ["value_at_risk", "tail_value_at_risk", "mean_cost"]]
        np.testing.assert_allclose(row, figures(outcome.cost, 0.995), rtol=1e-10)


@pytest.mark.parametrize("budget", [0, 2.5, 7, 100])
def test_no_programme_on_a_grid_beats_the_best_cover(lognormal, budget):
    quotes = [
        replace(layer, premium=premium) for layer, premium in zip(TOWER[1:], [9, 4, 2], strict=True)
    ]
    best = lognormal.best_cover(quotes, budget=budget, level=0.99, size=20_000)
    assert sum(layer.premium for layer in best.layers) <= budget
    grid = {
        parts: [
            replace(x, share=p, premium=p * x.premium)
            for x, p in zip(quotes, parts, strict=True)
            if p
        ]
        for parts in product([0, 0.25, 0.5, 0.75, 1], repeat=3)
        if np.dot(parts, [9, 4, 2]) <= budget
    }
    fresh = lognormal.compare({"best": best} | grid, 0.99, size=20_000, rng=1)
    least, error = fresh.loc["best", ["tail_value_at_risk", "tail_value_at_risk_error"]]
    assert least <= fresh.tail_value_at_risk.min() + error


def test_overlapping_quotes_cover_no_more_than_the_whole(lognormal):
    quotes = [Layer(100, 20, premium=6, name="dear"), Layer(100, 20, premium=5, name="cheap")]
    assert lognormal.best_cover(quotes, budget=100, size=5000) == Programme(quotes[1])


def test_quotes_on_other_bases_are_refused_only_if_they_take_more_than_a_loss():
    total = SOURCES["tree"]()
    north, south = (Layer(INF, sites=sites, premium=1) for sites in (["a", "b"], ["c", "d"]))
    assert total.best_cover([north, south], budget=2, size=5000) == Programme([north, south])
    with pytest.raises(ValueError, match="best_cover chooses within one stage"):
        total.best_cover([north, Layer(INF, 5, premium=1)], budget=2, size=5000)


@pytest.mark.parametrize("layer", [Layer(INF, share=0.3), Layer(2, 1, reinstatements=[1, 0.5])])
def test_the_break_even_premium_leaves_no_margin_after_commission(layer):
    total, layer = SOURCES["counts"](), replace(layer, commission=0.25)
    cost = total.reinsure(replace(layer, premium=total.premium(layer)), size=20_000).cost
    error = cost.standard_error(0.9).mean
    assert abs(cost.mean() - total.mean()) <= 4 * error + 1e-9 < 0.1 * total.premium(layer)


def test_events_are_those_of_the_sampled_periods():
    source = table(perils=["wind", "flood"] * 150)
    events = source.total().events(50, 7)
    sums = events.pivot_table("loss", "period", "site", "sum").reindex(range(1, 51)).fillna(0)
    np.testing.assert_allclose(sums, source.rvs(50, 7))
    assert (events.groupby(["period", "event"]).peril.nunique() == 1).all()
    later = source.total().events(20, 7, start=30)
    assert later.equals(events[events.period > 30].reset_index(drop=True))


@pytest.mark.parametrize("chance", [0.3, 1e-4])
def test_a_total_given_a_large_loss_at_one_site(chance):
    """With independent sites, the others keep their means."""
    total = MPMRF(CHAIN, [1, 2, 1.5, 0.01 + chance], 0).total(stats.lognorm(1))
    site = total.of(["d"])
    above = site.isf(chance / 2) if chance > 0.1 else site.isf(chance)
    mean = above + site.stop_loss(above) / site.sf(above)
    estimate = total.given(["d"], above)
    error = estimate.standard_error(0.5).mean
    assert (
        abs(estimate.mean() - (mean + total.mean() - site.mean()))
        < 4 * error
        < 0.02 * estimate.mean()
    )
    np.testing.assert_allclose(
        estimate.mean_contributions(), [*total.mean_contributions()[:3], mean], rtol=0.04
    )


def test_the_exact_engine_takes_the_simple_new_terms():
    total = linked().total()
    priced = Layer(5, 1, name="x", premium=2, occurrence_limit=2, franchise=1)
    assert total.ceded(priced).mean() == total.ceded(Layer(2, 1)).mean()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: t.net(Layer(1, sites=["a"])), "use reinsure"),
        (lambda t: t.ceded(Layer(1, per_site=True)), "use reinsure"),
        (lambda t: t.exhaustion(Layer(1, franchise=2)), "use reinsure"),
        (lambda t: t.net(*TOWER), "reinsure takes them all"),
        (lambda t: t.net(Layer(1)).reinsure(TOWER), "already ceded or net"),
        (lambda t: t.reinsure(Layer(1, sites=["FL"])), "unknown site 'FL'; the sites are 'a', 'b'"),
        (lambda t: t.reinsure(Layer(1, perils=["hail"])), "unknown peril 'hail'"),
        (
            lambda t: t.reinsure([Layer(INF, share=0.6), Layer(INF, share=0.6, sites="a")]),
            "more than all",
        ),
        (lambda t: t.reinsure(TOWER, size=20).net.value_at_risk(0.999999), "too few of the 20"),
        (lambda t: t.reinsure(TOWER, rtol=0), "rtol is 0"),
        (lambda t: t.given(["a"], 1e4), "too rare"),
        (lambda t: t.best_cover([Layer(1)], budget=1), "no premium"),
        (lambda t: t.best_cover(TOWER, budget=-1), "budget is -1"),
        (lambda _: linked().total(stats.lomax(0.9)).reinsure(TOWER), "infinite mean"),
        (lambda _: table().burning_cost(TOWER), "lists no periods"),
        (lambda _: Programme([Layer(10, 5), Layer(10, 10)]), "overlap"),
        (lambda _: Programme(Layer(1, name="x"), Layer(2, name="x")), "named 'x'"),
        (lambda _: Layer(1, sites={"a": 1.5}), "share of site 'a'"),
        (lambda _: Layer(1, sites=[]), "covers nothing"),
        (lambda _: Layer(1, commission=2), "commission"),
    ],
)
def test_refusals_name_their_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call(SOURCES["tree"]())


def test_a_mask_of_sites_and_shares_of_perils_are_refused():
    mask = np.array([False, False, True])
    with pytest.raises(TypeError, match="not a mask"):
        Layer(1, sites=mask)
    with pytest.raises(TypeError, match="not a mask"):
        MPMRF(mpmrf.Tree.series(3), 1, 0.3).total().given(mask, 2)
    with pytest.raises(TypeError, match="perils is a mapping"):
        Layer(1, perils={"wind": 0.5})


def test_the_weights_meet_the_exact_mean_though_a_plain_period_lies_far_out():
    rng = np.random.default_rng(0)
    sizes = rng.lognormal(1, 1.2, (200, 1))
    events = EventTable(sizes, 0.015, std=2 * sizes[:, 0], max_loss=30 * sizes[:, 0])
    total = Portfolio({"wind": events, "hail": (linked(), stats.lognorm(1.2))}).total()
    means = [total.reinsure([], size=4000, rng=seed).gross.mean() for seed in range(30)]
    np.testing.assert_allclose(means, total.mean(), rtol=1e-9)


def test_a_net_that_is_all_but_0_takes_few_periods():
    law = stats.lognorm(1)
    outcome = one_site(law).reinsure(Layer(1000))
    assert outcome.size < 20_000
    exact = 10 * (np.exp(0.5) * stats.norm.sf(np.log(1000) - 1) - 1000 * law.sf(1000))
    assert abs(outcome.net.mean() - exact) < 4 * outcome.net.standard_error(0.995).mean < 4 * exact


def test_a_table_of_rare_events_has_its_mean_recovery():
    sizes = np.random.default_rng(0).lognormal(2, 1, 200)
    outcome = EventTable(sizes[:, None], 1e-5).total().reinsure(Layer(20, 20), size=8000)
    exact = 1e-5 * np.clip(sizes - 20, 0, 20).sum()
    assert outcome.ceded.mean() == pytest.approx(exact, rel=0.02)


def test_layers_and_programmes_are_values():
    assert pickle.loads(pickle.dumps(EVERY_TERM)) == EVERY_TERM
    assert hash(
        eval(repr(EVERY_TERM), {"Programme": Programme, "Layer": Layer, "inf": INF})
    ) == hash(EVERY_TERM)
    stacked = [Layer(INF, aggregate_deductible=d, aggregate_limit=5) for d in (10, 15)]
    assert len(Programme(stacked).layers) == 2


def test_the_text_of_a_file_names_sites_and_perils_that_are_numbers():
    total = EventTable([[1, 2], [4, 8]], [1, 1], sites=[7, 12], perils=[1, 2]).total()
    ceded = total.reinsure(Layer(INF, sites=["12"], perils=["2"]), size=20_000).ceded
    assert ceded.mean_contributions() == pytest.approx([0, 8], abs=0.1)
