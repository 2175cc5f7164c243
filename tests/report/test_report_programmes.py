"""Programmes from tables, and reports whose net is sampled."""

import html
import math
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mpmrf
from mpmrf import EventTable, Layer, Programme
from mpmrf._report.wording import Full, Rounded, Sampled
from support.command_line import refusal, run, run_json

# Three events, whose counts are enumerated.
RATES = np.array([0.6, 0.6, 0.4])
LOSSES = np.array([[6.0, 0], [0, 10], [6, 10]])
COUNTS = np.indices([18] * 3).reshape(3, -1).T
CHANCES = stats.poisson.pmf(COUNTS, RATES).prod(axis=1)
TABLE = EventTable(LOSSES, RATES)

TEXT = """stage,name,terms,premium,sites
2,<b>$Cat$,"4 xs 6, 1 at 100%",2,
1,Quota,"50% quota share, commission 25%",4,0
"""
PROGRAMME = Programme(
    Layer(math.inf, share=0.5, name="Quota", premium=4, commission=0.25, sites=["0"]),
    Layer(4, 6, reinstatements=[1], name="<b>$Cat$", premium=2),
)
KEPT = LOSSES * [0.5, 1]
POOLS = COUNTS @ (KEPT * (np.clip(KEPT.sum(1) - 6, 0, 4) / KEPT.sum(1))[:, None])
CAT = np.minimum(POOLS.sum(1), 8)
NET = COUNTS @ KEPT.sum(1) - CAT
COST = NET + 3 + 2 + 2 * np.minimum(CAT, 4) / 4


def tvar(values, level=0.99):
    return min(q + CHANCES @ np.maximum(values - q, 0) / (1 - level) for q in np.unique(values))


def assert_within_error(document, key, truth):
    assert 0 < document[f"{key}_error"] < 0.05 * abs(truth)
    assert abs(document[key] - truth) < 4 * document[f"{key}_error"]


@pytest.fixture
def path(tmp_path):
    (tmp_path / "ours.csv").write_text(TEXT)
    return tmp_path / "ours.csv"


def test_a_table_gives_its_stages_in_order(path):
    assert Programme.load(path) == PROGRAMME
    path.write_text("Our cover\n\nTerms;Premium;Perils\n5m xs 5m;1.234,5;wind, flood\n")
    assert Programme.load(path) == Programme(
        Layer(5e6, 5e6, premium=1234.5, perils=["wind", "flood"])
    )
    frame = pd.DataFrame({"terms": "1 xs 1 per risk", "premium": ["1.1m"], "sites": "A, B=30%; C"})
    assert Programme.load(frame) == Programme(
        Layer(1, 1, per_site=True, premium=1.1e6, sites={"A, B": 0.3, "C": 1})
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("4 xs 6", "4 xz 6", "2.*terms.*is not understood"),
        (",4,0", ",-4,0", "3.*premium.*-4"),
        (",4,0", ",4%,0", "3.*premium.*as an amount"),
        (",4,0", ",4,0=2", "3.*sites.*at most 1"),
        ("commission 25%", "premium 3", "3.*given under terms too"),
        ("1,Quota", ",Quota", "3.*stage.*empty"),
        ("Quota", "<b>$Cat$", "3.*also named"),
        ("sites", "site", "no column 'site'"),
        ("sites", "share", "no column 'share'"),
        ("terms", "words", "no column is named 'terms'"),
        (",4,0", ",4,7", "in Quota, unknown site '7'"),
    ],
)
def test_a_fault_is_named_with_its_place(path, old, new, cause):
    path.write_text(TEXT.replace(old, new))
    with pytest.raises(ValueError, match=f"ours.csv: .*{cause}"):
        mpmrf.report(TABLE, programme=path)


@pytest.mark.parametrize("bare", ["0.75", "750.000"])
def test_a_small_bare_premium_beside_millions_is_refused(bare):
    frame = pd.DataFrame({"terms": ["10m xs 10m", "20m xs 20m"], "premium": ["2m", bare]})
    with pytest.raises(ValueError, match=f"premium.*not clear whether {bare} is in millions"):
        Programme.load(frame)


def test_sampled_figures_are_within_their_errors_of_every_outcome(path):
    document = mpmrf.report(TABLE, levels=0.99, programme=path).to_dict()
    net, (quota, cat), [found] = document["net"], document["layers"], document["programmes"]
    mean = CHANCES @ NET
    assert_within_error(net, "mean", mean)
    assert_within_error(net, "std", math.sqrt(CHANCES @ NET**2 - mean**2))
    assert_within_error(net["risk"][0], "tail_value_at_risk", tvar(NET))
    assert_within_error(quota, "mean_recovery", 3)
    assert_within_error(quota, "premium", 3 / 0.75)
    assert_within_error(cat, "mean_recovery", CHANCES @ CAT)
    assert_within_error(cat, "premium", CHANCES @ CAT / (1 + CHANCES @ np.minimum(CAT, 4) / 4))
    assert_within_error(cat, "mean_reinstatement_premium", CHANCES @ np.minimum(CAT, 4) / 2)
    assert_within_error(found, "mean_cost", CHANCES @ COST)
    assert found["margin"] == pytest.approx(found["mean_cost"] - 16)
    assert found["margin_error"] == found["mean_cost_error"]
    assert_within_error(found, "capital_saved", tvar(COUNTS @ LOSSES.sum(1)) - tvar(COST))
    for site, gross in document["mean_contributions"].items():
        sides = (document[side]["mean_contributions"][site] for side in ("ceded", "net"))
        assert sum(sides) == pytest.approx(gross)


def test_the_sites_shares_are_within_their_errors_of_every_outcome():
    tower = [Layer(4, 2, reinstatements=[]), Layer(4, 6, reinstatements=[1])]
    net = mpmrf.report(TABLE, levels=0.99, layers=tower).to_dict()["net"]
    kept, sizes = COUNTS @ LOSSES, LOSSES.sum(1)
    for attachment, cover in (2, 4), (6, 8):
        pools = COUNTS @ (LOSSES * (np.clip(sizes - attachment, 0, 4) / sizes)[:, None])
        kept -= pools * cover / np.maximum(pools.sum(1, keepdims=True), cover)
    sums = kept.sum(1).round(9)
    var = min(q for q in np.unique(sums) if CHANCES @ (sums > q) <= 0.01)
    at = (0.01 - CHANCES @ (sums > var)) / (CHANCES @ (sums == var))
    shares = (CHANCES * ((sums > var) + at * (sums == var))) @ kept / 0.01
    for found, key, truths in (
        (net, "mean_contributions", CHANCES @ kept),
        (net["risk"][0], "contributions", shares),
    ):
        for site, truth in zip("01", truths, strict=True):
            assert abs(found[key][site] - truth) < 4 * found[f"{key}_error"][site] < 0.15 * truth


def test_the_errors_hold_at_sites_that_the_sample_seldom_hits():
    """Each event has its own site, and the last site has none."""
    rates, sizes = np.geomspace(1e-6, 0.1, 300), np.random.default_rng(0).uniform(3, 20, 300)
    table = EventTable(np.diag(sizes, -1)[1:], rates)
    programme = Programme(Layer(math.inf, share=0.5), Layer(4, 2))
    ceded = mpmrf.report(table, levels=0.99, programme=programme).to_dict()["ceded"]
    *means, nothing = ceded["mean_contributions"].values()
    *errors, no_error = ceded["mean_contributions_error"].values()
    misses = np.abs(means - rates * (sizes / 2 + np.clip(sizes / 2 - 2, 0, 4))) / errors
    assert (nothing, no_error) == (0, 0)
    assert np.mean(misses > 4) < 0.02
    assert 0.7 < np.sqrt(np.mean(misses[-100:] ** 2)) < 1.4


def test_many_occurrences_under_a_stop_loss_are_sampled_unless_a_tolerance_is_given():
    model, stop_loss = mpmrf.MPMRF([(0, 1)], 600, 0), "stop-loss 50 xs 1240"
    sampled, exact = (
        mpmrf.report(model, levels=0.99, layers=stop_loss, rtol=rtol).to_dict()
        for rtol in (None, 1e-4)
    )
    assert exact["sampled_periods"] is None
    assert "mean_error" not in exact["net"]
    assert_within_error(sampled["layers"][0], "chance_hit", stats.poisson.sf(1240, 1200))
    assert sampled["net"]["mean"] == pytest.approx(exact["net"]["mean"], rel=1e-3)


def test_several_programmes_are_compared_in_every_form(path):
    folder = path.parent
    TABLE.save(folder / "book.json")
    (folder / "other.csv").write_text("terms,premium\n6 xs 10,3\n")
    command = "report", folder / "book.json", "--programme", path
    command += "--programme", folder / "other.csv"
    files = [x for end in ("html", "xlsx", "csv") for x in (f"--{end}", folder / f"out.{end}")]
    out = run(*command, *files, "--ept", folder / "ept.csv").out
    source = (folder / "out.html").read_text()
    assert "<b>" not in source
    for text in out, html.unescape(re.sub("<[^>]*>", " ", source)):
        assert re.search(r"No reinsurance.*\bours\b.*±.*\bother\b.*±", text, re.DOTALL)
    assert "net_mean_error" in pd.read_csv(folder / "out.csv")
    assert pd.read_csv(folder / "ept.csv").shape[1] == 5
    saved = pd.read_excel(folder / "out.xlsx", "programmes", index_col=0, engine="openpyxl").loc[
        "other"
    ]
    truth = tvar(COUNTS @ LOSSES.sum(1)) - tvar(COUNTS @ [6, 10, 10] + 3)
    assert abs(saved["Capital saved"] - truth) < 4 * saved["Capital saved error"]
    assert [each["name"] for each in run_json(*command)["programmes"]] == ["ours", "other"]
    assert "not both" in refusal(*command, "--layer", "1 xs 1")
    assert "ours.csv" in refusal(*command, "--csv", path)
    assert path.read_text() == TEXT


def test_a_later_stage_s_burning_cost_is_on_what_the_first_leaves():
    claims = {"year": [2001, 2001, 2003], "event": range(3), "loss": [6, 10, 16]}
    with pytest.warns(mpmrf.FitWarning, match="only 3 events"):
        table = EventTable.read(claims)
    programme = Programme(Layer(math.inf, share=0.5), Layer(4, 4))
    layers = mpmrf.report(table, programme=programme).tables["layers"]
    assert layers["Burning cost"].tolist() == pytest.approx([16 / 3, 5 / 3])


@pytest.mark.parametrize(
    ("value", "error", "in_full", "rounded"),
    [
        (15_623_456, 22_400, "15,623,000 ± 22,000", "15.623 ± 0.022 M"),
        (15_623_456, 640_000, "15,600,000 ± 600,000", "15.6 ± 0.6 M"),
        (15_623_456, 40, "15,623,460 ± 40", "15.62346 ± 0.00004 M"),
        (0.12345, 0.004, "0.123 ± 0.004", "0.123 ± 0.004"),
    ],
)
def test_digits_follow_from_the_error(value, error, in_full, rounded):
    written = [style.amounts([Sampled(value, error)])[0] for style in (Full(True), Rounded())]
    assert [text.replace("\xa0", " ") for text in written] == [in_full, rounded]


def test_arithmetic_carries_the_errors():
    x, y = Sampled(6, 0.3), Sampled(2, 0.1)
    found = [(z, z.error) for z in (x + y, x - y, 10 - x, x * -2, x / 3, x / y, sum([x, y]))]
    expected = [(8, 0.4), (4, 0.4), (4, 0.3), (-12, 0.6), (2, 0.1), (3, 0.3), (8, 0.4)]
    np.testing.assert_allclose(found, expected)
