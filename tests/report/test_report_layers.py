"""``mpmrf report`` with layers, return periods and an EPT table."""

import html
import math
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mpmrf import MPMRF, Layer, LimitError, Total
from mpmrf._reinsurance.terms import parse_layer, terms
from support.command_line import refusal, run, run_json
from support.event_lists import fit_events

# An occurrence hits only a, only b, or both, at these rates. It costs 3 at a and 5 at b.
RATES = np.array([0.6, 0.6, 0.4])
LOSSES = np.array([[3, 0], [0, 5], [3, 5]])
SIZES = LOSSES.sum(axis=1)
COUNTS = np.indices([18] * 3).reshape(3, -1).T
CHANCES = stats.poisson.pmf(COUNTS, RATES).prod(axis=1)
GROSS = COUNTS @ LOSSES
LARGEST = np.where(COUNTS > 0, SIZES, 0).max(axis=1)


@pytest.fixture(scope="module")
def command(tmp_path_factory):
    folder = tmp_path_factory.mktemp("layers")
    MPMRF([("a", "b")], 1, 0.4).save(folder / "model.json")
    (folder / "losses.csv").write_text("site,loss\na,3\nb,5\n")
    return "report", folder / "model.json", "--losses", folder / "losses.csv", "--step", 1


def layers(*texts):
    return [word for text in texts for word in ("--layer", text)]


def ceded(limit, attachment, share=1, deductible=0, cover=math.inf):
    """At each site, in each row of COUNTS."""
    pooled = COUNTS @ (LOSSES * (np.clip(SIZES - attachment, 0, limit) / SIZES)[:, None])
    sums = pooled.sum(axis=1, keepdims=True)
    return pooled * share * np.clip(sums - deductible, 0, cover) / np.maximum(sums, 1e-300)


def quantile(values, level):
    order = np.argsort(values)
    return values[order][np.searchsorted(np.cumsum(CHANCES[order]), level)]


def tail_weights(values, level):
    var = quantile(values, level)
    at, above = np.isclose(values, var), values > var + 1e-9
    part = (1 - level - CHANCES[above].sum()) / CHANCES[at].sum()
    return CHANCES * (above + part * at) / (1 - level)


@pytest.mark.parametrize(
    ("text", "layer"),
    [
        ("5e9 xs 2e9", Layer(5e9, 2e9)),
        ("1.1bn XS 2,500,000", Layer(1.1e9, 2.5e6)),
        ("unlimited excess of 250k", Layer(math.inf, 250e3)),
        (
            "50% of 5m xs 2m, 1 reinstatement at 100%",
            Layer(5e6, 2e6, share=0.5, reinstatements=[1]),
        ),
        (
            "5 xs 2, share 0.25, 2 free reinstatements",
            Layer(5, 2, share=0.25, reinstatements=[0, 0]),
        ),
        ("5 xs 2; reinstatements at 100%, 50%", Layer(5, 2, reinstatements=[1, 0.5])),
        ("5 xs 2 with 1 free and 2@125%", Layer(5, 2, reinstatements=[0, 1.25, 1.25])),
        ("5 xs 2, 1 at 100%, 40% placed", Layer(5, 2, share=0.4, reinstatements=[1])),
        ("5 xs 2, no reinstatements", Layer(5, 2, reinstatements=[])),
        ("5 xs 2, unlimited free reinstatements", Layer(5, 2)),
        (
            "5 xs nil, AAD 3, aggregate limit 12",
            Layer(5, aggregate_deductible=3, aggregate_limit=12),
        ),
        ("30% quota share", Layer(math.inf, share=0.3)),
        ("5 xs 2 per risk, event limit 9", Layer(5, 2, per_site=True, occurrence_limit=9)),
        ("5 xs 0 each occurrence, 2k franchise", Layer(5, franchise=2000)),
        ("30% quota share, aggregate limit 9", Layer(math.inf, share=0.3, aggregate_limit=9)),
        ("stop-loss 5 xs 20", Layer(math.inf, aggregate_deductible=20, aggregate_limit=5)),
        ("90% of stop loss inf xs 20", Layer(math.inf, share=0.9, aggregate_deductible=20)),
    ],
)
def test_a_layer_is_read_as_typed_and_as_the_report_writes_it(text, layer):
    assert parse_layer(text) == layer
    assert parse_layer(terms(layer)) == layer


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        (["5"], "is not understood"),
        (["share 50%"], "no limit and attachment"),
        (["5 xs 2bn"], "same multiple"),
        (["2,5m xs 1m"], "Write numbers as 2.5m"),
        (["$5m xs $2m"], "Leave out the currency"),
        (["5 xs -2"], "the attachment is -2"),
        (["5 xs 2, share 50"], "at most 1"),
        (["5 xs 2, 3 xs 7"], "the limit is given twice"),
        (["5 xs 2, 2 reinstatements"], "give the premium"),
        (["5 xs 2, 3 reinstatements at 100%, 50%"], "2 premiums for 3"),
        (["5 xs 2, 1 at 100%, aggregate limit 15"], "make it 10"),
        (["5 xs 2, unlimited reinstatements, aggregate limit 15"], "one is unlimited"),
        (["5 xs 2, no reinstatements, 1 free"], "given twice"),
        (["unlimited xs 2, 1 at 100%"], "no limit has no reinstatements"),
        (["stop-loss 5 xs 2, 1 at 100%"], "a stop-loss has only"),
        (["5 xs 2", "5 xs 6"], "5 xs 2 and 5 xs 6 overlap"),
        (["5 xs 2, 1 free", "5 xs 2, 2 free"], "5 xs 2 and 5 xs 2 overlap"),
        (["30% quota share", "5 xs 2"], '"70% of ..."'),
        (["30% quota share", "stop-loss 5 xs 2"], '"70% of ..."'),
        (["stop-loss 5 xs 10", "stop-loss 5 xs 12"], "200% of a period's sum"),
    ],
)
def test_unclear_or_contradictory_terms_are_refused_with_the_cause(command, texts, cause):
    assert cause in refusal(*command, *layers(*texts))


@pytest.mark.parametrize(
    ("texts", "recovered"),
    [
        (["2 xs 2", "50% of 3 xs 4"], ceded(2, 2) + ceded(3, 4, 0.5)),
        (["3 xs 4, 1 at 100%", "1 xs 3"], ceded(3, 4, cover=6) + ceded(1, 3)),
        (["stop-loss 10 xs 15"], ceded(math.inf, 0, deductible=15, cover=10)),
    ],
)
def test_gross_ceded_and_net_are_those_of_every_outcome(command, tmp_path, texts, recovered):
    flags = "--return-period", 20, "--level", 0.99, "--csv", tmp_path / "sites.csv", *layers(*texts)
    document, table = run_json(*command, *flags), pd.read_csv(tmp_path / "sites.csv")
    for side, by_site in {"gross": GROSS, "ceded": recovered, "net": GROSS - recovered}.items():
        found, sums = document[side], by_site.sum(axis=1)
        (_, risk), shares = found["risk"], tail_weights(sums, 0.95) @ by_site
        assert found["mean"] == pytest.approx(CHANCES @ sums)
        assert found["std"] ** 2 == pytest.approx(CHANCES @ sums**2 - (CHANCES @ sums) ** 2)
        assert [*found["mean_contributions"].values()] == pytest.approx(CHANCES @ by_site)
        assert risk["value_at_risk"] == pytest.approx(quantile(sums, 0.95))
        assert risk["tail_value_at_risk"] == pytest.approx(shares.sum())
        assert [*risk["contributions"].values()] == pytest.approx(shares)
        column = f"{side}_tvar_contribution_0.95".removeprefix("gross_")
        assert table[column].tolist() == pytest.approx(shares)
        for row in document["return_periods"]:
            assert row[side]["aep"] == pytest.approx(quantile(sums, 1 - 1 / row["return_period"]))


def test_two_layers_with_aggregate_terms_are_each_priced(command):
    flags = layers("2 xs 2, aggregate deductible 1, 1 at 100%, 1 at 50%", "50% of 3 xs 4, 1 free")
    document = run_json(*command, *flags)
    lower, upper = ceded(2, 2, deductible=1, cover=6).sum(1), ceded(3, 4, 0.5, cover=6).sum(1)
    reinstated = CHANCES @ (np.clip(lower, 0, 2) + 0.5 * np.clip(lower - 2, 0, 2)) / 2
    truths = (lower, 6, 1 + reinstated, 2), (upper, 3, 1, 1.5)
    for found, (paid, most, premiums, line) in zip(document["layers"], truths, strict=True):
        assert found["mean_recovery"] == pytest.approx(CHANCES @ paid)
        assert found["premium"] == pytest.approx(CHANCES @ paid / premiums)
        assert found["rate_on_line"] == pytest.approx(found["premium"] / line)
        assert found["chance_hit"] == pytest.approx(CHANCES @ (paid > 1e-9))
        assert found["chance_used_up"] == pytest.approx(CHANCES @ np.isclose(paid, most))
    net = document["net"]
    assert abs(net["mean"] - (8 - CHANCES @ (lower + upper))) < 4 * net["mean_error"] < 0.1


@pytest.mark.parametrize(
    "texts",
    [("stop-loss 5 xs 10", "stop-loss 5 xs 15"), ("50% of 4 xs 2, 1 free", "50% of 4 xs 4")],
)
def test_layers_with_no_exact_net_that_do_not_overlap_are_sampled(command, texts):
    document = run_json(*command, *layers(*texts))
    ceded, exact = document["ceded"], sum(each["mean_recovery"] for each in document["layers"])
    assert abs(ceded["mean"] - exact) < 4 * ceded["mean_error"] < 0.1


def test_the_ept_table_has_oasis_s_four_curves(command, tmp_path):
    flags = "--ept", tmp_path / "ept.csv", "--return-period", "1 in 30", *layers("3 xs 4")
    assert "3 is net" in run(*command, *flags).err
    table = pd.read_csv(tmp_path / "ept.csv")
    assert [*table] == ["SummaryId", "EPCalc", "EPType", "ReturnPeriod", "Loss"]
    assert table.ReturnPeriod[:11].tolist() == [1000, 500, 250, 200, 100, 50, 30, 25, 10, 5, 2]
    assert len(table) == 3 * 4 * 11
    gross, recovered, top = GROSS.sum(axis=1), ceded(3, 4).sum(axis=1), np.clip(LARGEST - 4, 0, 3)
    laws = {1: (LARGEST, gross), 2: (top, recovered), 3: (LARGEST - top, gross - recovered)}
    for summary, _, kind, periods, loss in table.itertuples(index=False):
        values, level = laws[summary][kind > 2], 1 - 1 / periods
        truth = quantile(values, level) if kind % 2 else tail_weights(values, level) @ values
        assert loss == pytest.approx(truth)


def test_the_ept_table_says_what_it_leaves_out(command, tmp_path):
    err = run(*command, "--ept", tmp_path / "ept.csv", *layers("3 xs 4, 1 free")).err
    assert "no net OEP" in err
    assert set(pd.read_csv(tmp_path / "ept.csv").query("SummaryId == 3").EPType) == {3, 4}
    err = run(*command[:2], "--severity", "pareto:0.9", "--ept", tmp_path / "ept.csv").err
    assert "EPType 4 that are infinite" in err
    assert set(pd.read_csv(tmp_path / "ept.csv").EPType) == {1, 3}


@pytest.mark.parametrize("text", ["1", "0.995", "soon", "1e13"])
def test_a_return_period_is_above_one(command, text):
    assert "above 1" in refusal(*command, "--return-period", text)


def test_the_terminal_and_the_page_set_the_three_side_by_side(command, tmp_path):
    flags = "--html", tmp_path / "page.html", *layers("3 xs 4, 1 at 100%")
    out = run(*command, *flags).out
    source = (tmp_path / "page.html").read_text()
    page = html.unescape(re.sub(r"<style>.*</style>|<[^>]*>", " ", source, flags=re.S))
    gross, recovered = GROSS.sum(axis=1), ceded(3, 4, cover=6).sum(axis=1)
    row = " +".join(rf"{quantile(x, 0.99):g}(\.0+)?" for x in (gross, recovered, gross - recovered))
    for text in out, page:
        assert re.search(rf"Gross +Ceded +Net\b.*\bVaR [^\n]* {row}", text, re.S)
        assert "3 xs 4, 1 reinstatement at 100%" in text
        assert f"{1 - math.exp(-1):.1%}" in text  # Hit
    assert re.findall(r"--[a-z]+|vertex|vertices|\bedges?\b|alpha", page) == []


def test_the_observed_largest_events_stand_beside_the_oep(tmp_path):
    hits = ["AB"] * 8 + ["BC"] * 8 + ["AC", "ABC", "B", "B"]
    rows = [(event % 10, event, site) for event, sites in enumerate(hits) for site in sites]
    fit = fit_events(pd.DataFrame(rows, columns=["year", "event", "site"]), classes=1, periods=12)
    fit.save(tmp_path / "book.json", resamples=0)
    arguments = "report", tmp_path / "book.json", *layers("1 xs 2")
    document = run_json(*arguments)
    observed = {row["return_period"]: row["observed_oep"] for row in document["return_periods"]}
    assert (observed[2], observed[12], observed[25]) == (2, 3, None)
    assert document["layers"][0]["periods_hit"] == 1
    assert document["unconnected"] == pytest.approx(1 / 20)
    assert "5.0% hit sites that the model does not link" in run(*arguments).out


def test_net_capital_past_a_limit_is_tried_with_fewer_digits(command, monkeypatch):
    flags = *command[:2], "--severity", "expon", "--level", 0.9, *layers("30% quota share")
    net, refusals = Total.net, [LimitError("too rough")]

    def refusing(total, *layers):
        if refusals:
            raise refusals.pop()
        return net(total, *layers)

    monkeypatch.setattr(Total, "net", refusing)
    document = run_json(*flags)
    assert "only to within 1 in 1,000" in document["caveats"][0]
    gross, kept = (document[side]["risk"][0]["tail_value_at_risk"] for side in ("gross", "net"))
    assert kept == pytest.approx(0.7 * gross, rel=1e-3)
    for row in document["return_periods"]:
        assert row["net"] == pytest.approx({k: 0.7 * x for k, x in row["gross"].items()}, rel=2e-3)
    refusals.append(LimitError("too rough"))
    document = run_json(*flags, "--rtol", 1e-3)
    assert document["net"]["mean"] == pytest.approx(1.4, abs=4 * document["net"]["mean_error"])
    assert document["layers"][0]["mean_recovery"] == pytest.approx(0.6, rel=1e-3)
