"""`mpmrf report` in money, and the tables of losses that it reads."""

import re
import sys

import numpy as np
import pytest
from scipy import stats

from mpmrf import MPMRF, Severity
from support.command_line import refusal, run, run_json

MODEL = MPMRF([("a", "007"), ("007", "c")], [1.125, 2, 1.5], [0.6, 0.2])
OBSERVED = {"a": [1, 2.5, 1200], "007": [4], "c": [3, 3, 7.5]}
ROWS = [(label, amount) for label, amounts in OBSERVED.items() for amount in amounts]


def lines(template, header):
    return header + "".join(template.format(v=v, x=x) + "\n" for v, x in ROWS)


CLEAN = lines("{v},{x}", "vertex,amount\n")


@pytest.fixture
def report(tmp_path):
    """The arguments of a report on MODEL, with this text as its file of losses."""
    MODEL.save(tmp_path / "model.csv")

    def report(losses=None, *flags):
        arguments = ["report", tmp_path / "model.csv", "--level", 0.99, *flags]
        if losses is None:
            return arguments
        (tmp_path / "losses.csv").write_text(losses, "utf-8")
        return [*arguments, "--losses", tmp_path / "losses.csv"]

    return report


def assert_reports(document, severities):
    total, [risk] = MODEL.total(severities), document["risk"]
    assert risk["value_at_risk"] == total.value_at_risk(0.99)
    assert list(risk["contributions"].values()) == pytest.approx(total.tvar_contributions(0.99))
    independent = MPMRF(MODEL.tree, MODEL.lam, 0).total(severities)
    assert risk["independent_value_at_risk"] == independent.value_at_risk(0.99)


FORMS = {
    "clean": CLEAN,
    "no header": lines("{v},{x}", ""),
    "any language": lines("{x};{v}", "Kiasi;Mahali\n").replace(".", ","),
    "other columns": lines("2024-01-31,17,{v},{x}", "Date,Claim no,Site,Loss (EUR)\n"),
    "a title and a total": lines("{v},{x}", "Fires,2024\n\nsite,loss\n") + "Total,1221\n",
    "money": lines('{v},"${x:,.2f}"', "vertex,amount\n"),
    "a column per vertex": "date,a,007,c\n2024-01,1,0,3\n2024-02,2.5,4,3\n2024-03,1200,,7.5\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_each_vertex_draws_from_its_own_losses(report, form):
    document = run_json(*report(FORMS[form], "--step", 0.5))
    assert document["mean"] == pytest.approx(MODEL.lam @ [*map(np.mean, OBSERVED.values())])
    assert_reports(document, {v: Severity.from_sample(x, 0.5) for v, x in OBSERVED.items()})


def test_it_says_that_observed_losses_have_a_largest(report):
    assert "exceed the largest seen, 1,200" in run_json(*report(CLEAN, "--step", 1))["caveats"][0]
    assert run_json(*report("vertex,amount\na,5\n", "--severity", "expon"))["caveats"] == []


def test_losses_can_be_pooled(report):
    pooled = Severity.from_sample([x for _, x in ROWS], 0.5)
    assert_reports(run_json(*report(CLEAN, "--step", 0.5, "--pool")), pooled)
    assert_reports(run_json(*report(lines("{x}", "loss\n"), "--step", 0.5)), pooled)


def test_a_named_distribution_serves_the_vertices_with_no_losses(report):
    arguments = report("vertex,amount\na,5\n", "--step", 1)
    assert "no loss for vertex '007', nor for 1 other" in refusal(*arguments)
    named = Severity.from_distribution(stats.expon(scale=20), 1)
    document = run_json(*arguments, "--severity", "exponential:scale=20")
    assert_reports(document, [Severity.from_sample([5], 1), named, named])


@pytest.mark.parametrize("text", ["lognorm:s=1,scale=10", "Lognormal(1, scale = 10)"])
def test_a_named_distribution_with_terms(report, text):
    flags = "--severity", text, "--deductible", 5, "--limit", 100, "--step", 1
    severity = Severity.from_distribution(stats.lognorm(1, scale=10), 1, deductible=5, limit=100)
    assert_reports(run_json(*report(None, *flags)), severity)
    stated = "Losses: lognorm(s=1, scale=10); deductible 5; limit 100; step 1\n"
    assert stated in run(*report(None, *flags)).out


@pytest.mark.parametrize(
    "flags",
    [["expon:scale=1e-6"], ["gamma:a=0.5,scale=1e9"], ["pareto:1.3"], ["expon", "--deductible", 3]],
)
def test_with_no_step_the_losses_are_taken_as_they_are(report, flags):
    arguments = report(None, "--severity", *flags)
    outcome, stepless = run(*arguments), run_json(*arguments)
    assert "warning" not in outcome.err
    assert "step" not in outcome.out
    [risk] = stepless["risk"]
    lattice = run_json(*arguments, "--step", risk["value_at_risk"] / 30_000)
    assert stepless["step"] is None
    assert (stepless.keys(), risk.keys()) == (lattice.keys(), lattice["risk"][0].keys())
    for key in "value_at_risk", "tail_value_at_risk", "independent_tail_value_at_risk":
        assert risk[key] == pytest.approx(lattice["risk"][0][key], rel=2e-4)
    assert risk["contributions"] == pytest.approx(lattice["risk"][0]["contributions"], rel=1e-3)


def test_a_coarse_step_gets_a_warning(report):
    assert "too coarse" in run(*report(None, "--severity", "expon", "--step", 50)).err


def test_an_infinite_mean_is_shown_and_is_null_in_json(report):
    arguments = report(None, "--severity", "pareto:0.9", "--step", 1)
    assert re.search("TVaR 0.99 +inf +inf", run(*arguments).out)
    assert run_json(*arguments)["mean"] is None


def test_the_edges_are_ranked_by_the_tvars_derivative(report):
    def tvar(alpha):
        return MPMRF(MODEL.tree, MODEL.lam, alpha).total().tail_value_at_risk(0.99)

    slopes = [(tvar(MODEL.alpha + h) - tvar(MODEL.alpha - h)) / 2e-6 for h in 1e-6 * np.eye(2)]
    edges = run_json(*report())["risk"][0]["sensitivities"]["alpha"]
    assert [edge["edge"] for edge in edges] == [["a", "007"], ["007", "c"]]
    assert [edge["derivative"] for edge in edges] == pytest.approx(slopes, rel=1e-6)
    listed = run(*report(None, "--top", 1)).out.partition("most sensitive")[2]
    assert re.findall(r"\d\.\d{4}", listed)[1:] == [f"{max(slopes):.4f}"]


def test_a_flag_for_the_losses_does_not_misread_the_model(report):
    arguments = report("vertex;amount\na;1.500\n007;1.500\nc;1.500\n", "--step", 1500)
    assert "--decimal" in refusal(*arguments)
    assert run_json(*arguments, "--decimal", ",")["mean"] == 1500 * MODEL.lam.sum()


def test_two_columns_of_amounts_need_a_choice(report):
    arguments = report(lines("{v},{x},1", "vertex,gross,net\n"), "--step", 1)
    assert "--amount" in refusal(*arguments)
    assert run_json(*arguments, "--amount", "net")["mean"] == MODEL.lam.sum()


@pytest.mark.parametrize(
    ("losses", "flags", "message"),
    [
        (CLEAN + "A,1\n", [], "row 9, column 'vertex': the model has no vertex 'A'; did you mean"),
        (CLEAN + "a,-1\n", [], "row 9, column 'amount': '-1'"),
        (CLEAN + "a,\n", [], "row 9, column 'amount': the cell is empty"),
        (CLEAN + "a,1,500\n", [], "row 9 has more cells"),
        (lines("{v},{x}", "a,unknown\n"), [], "row 1, column '2': 'unknown' is not a number"),
        (lines("x{v},{x}", "mahali,amount\n"), [], "column 'mahali'"),
        (CLEAN, ["--step", 0], "--step is 0"),
        (None, ["--limit", 5], "--limit needs --losses or --severity"),
        (None, ["--severity", "lognrom:1"], "did you mean 'lognorm'"),
        (None, ["--severity", "lognorm"], "s is missing"),
        (None, ["--severity", "lognorm:1,10"], "'10' is not clear; lognorm takes s, loc, scale"),
        (None, ["--severity", "lognorm:s=-1"], "out of its range"),
        (None, ["--severity", "lognorm:s=one"], "must be a number"),
    ],
)
def test_bad_losses_get_one_message(report, losses, flags, message):
    assert message in refusal(*report(losses, *flags))


def test_only_a_named_distribution_needs_scipy(report, monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy", None)
    assert "pip install scipy" in refusal(*report(None, "--severity", "expon"))
    assert run(*report(CLEAN)).status == 0


def test_a_row_of_numbers_is_not_taken_for_a_header_of_numbered_vertices(tmp_path):
    (tmp_path / "losses.csv").write_text("1,20\n2,30\n")
    message = refusal("report", "--example", "--losses", tmp_path / "losses.csv")
    assert "could be a header or a loss" in message
