"""Tables of losses and models as actuaries keep them, with the mean total of each."""

import numpy as np
import pytest

import mpmrf
from support.command_line import advised, refusal, run, run_json

MODEL = "vertex,parent,lam,alpha\nMiami,,2,\nTampa,Miami,1,0.5\n"
CLAIMS = [("Miami", 12500.5), ("Miami", 830), ("Miami", 4100), ("Tampa", 2200), ("Tampa", 15000)]
MEAN = 2 * (12500.5 + 830 + 4100) / 3 + (2200 + 15000) / 2
POOLED = 3 * 34630.5 / 5


def listing(row="{s},{x}", header="site,amount", claims=CLAIMS):
    rows = (
        row.format(i=i, s=s, S=s.upper(), x=x, paid=0.4 * x, rest=0.6 * x, gross=x + 100 * i)
        for i, (s, x) in enumerate(claims, 1)
    )
    return "\n".join([header, *rows, ""])


def doubts(result):
    """The lattice is coarse, to be quick, which changes no mean."""
    return [each for each in result["warnings"] if not each.startswith("A step of")]


@pytest.fixture
def report(tmp_path):
    def report(losses=None, *flags, model=MODEL):
        (tmp_path / "model.csv").write_text(model, "utf-8")
        arguments = ["report", tmp_path / "model.csv", "--level", 0.9, *flags]
        if losses is None:
            return arguments
        (tmp_path / "losses.csv").write_text(losses, "utf-8")
        return [*arguments, "--losses", tmp_path / "losses.csv", "--step", 100]

    return report


BY_COLUMN = "date,Miami,Tampa\n2021-01-03,12500.5,\n2021-02-03,830,2200\n2021-05-03,4100,15000\n"
SUBTOTALS = (
    listing(claims=CLAIMS[:3]) + "Miami Total,17430.5\n" + listing(claims=CLAIMS[3:])[12:]
) + "Tampa Total,17200\nGrand Total,34630.5\n"
BY_SITE = (
    listing("{s},C{i},{x}", "site,claim,loss").replace("Tampa,C4", "Miami,{0},17430.5\nTampa,C4")
    + "Tampa,{0},17200\n"
)
RATES = "event,site,{},loss\n1,Miami,0.99,1000\n2,Miami,0.01,1e6\n1,Tampa,0.5,10\n2,Tampa,0.5,30\n"

CLEAR = {
    "titles and footnotes": (
        "Large losses\nThreshold,500\n\n" + listing() + "Total,34630.5\n\nSource: claims system\n",
        MEAN,
    ),
    "statistics": (listing() + "Average,6926.1\nLargest,15000\nCount,5\n", MEAN),
    "subtotals": (SUBTOTALS, MEAN),
    "subtotals under their sites' names": (BY_SITE.format("Total"), MEAN),
    "subtotals that lack a cell": (BY_SITE.format(""), MEAN),
    "shares of the sum": (
        "site,loss,Share of total\nMiami,30,30%\nMiami,20,20%\nTampa,50,50%\n",
        100,
    ),
    "a sum with no label": (listing() + ",34630.5\n", MEAN),
    "sums with no label": (BY_COLUMN + ",17430.5,17200\n", MEAN),
    "a sum below one column": (listing("{x}", "loss") + "34630.5\n", POOLED),
    "a sum and a mean below one column": (listing("{x}", "loss") + "\n34630.5\n6926.1\n", POOLED),
    "a sum and a count, close below one column": (listing("{x}", "loss") + "34630.5\n5\n", POOLED),
    "a footnote with a number, below years": (
        listing("2020,{x}", "year,loss") + "Extracted: March 31,2023\n",
        POOLED,
    ),
    "words above an unknown header": ("Client,Acme\n" * 8 + listing(header="Ort,Kiasi"), MEAN),
    "details above a column per site": ("Source,Register\nRows,3\n\n" + BY_COLUMN, MEAN),
    "the number of claims": (listing() + "Number of claims,5\n", MEAN),
    "each site named once": ("site,loss\nMiami,12500.5\n,830\n,4100\nTampa,2200\n,15000\n", MEAN),
    "a footnote below one column": (listing("{x}", "loss") + "\nSource: register\n", POOLED),
    "units": (listing(header="site,amount\n,USD"), MEAN),
    "capitals": (listing("{S},{x}"), MEAN),
    "a currency's code": (listing("{s},USD {x}"), MEAN),
    "one currency": (listing("{s},{x},EUR", "site,amount,currency"), MEAN),
    "converted amounts": (listing("{s},{x},{s}", "site,Loss (EUR),Original currency"), MEAN),
    "an accounting zero": (listing('{s}," $ {x:,.2f} "') + "Tampa, $ -  \n", MEAN - 8600 / 3),
    "decimal commas in one column": ("Betrag\n12,50\n830,25\n1200,75\n", 2043.5),
    "a loss beside other numbers": (
        listing(
            "10{i},0{i}/03/2021,2021,{s},25{i}000,{x}",
            "Claim No,Date of Loss,Loss Year,Location,Sum Insured,Gross Loss",
        ),
        MEAN,
    ),
    "claims' numbers in any order": (listing("{s},{x},{gross:.0f}", "site,loss,Number"), MEAN),
    "a state beside the site": (listing("FL,{s},{x}", "State,Miasto,amount"), MEAN),
    "a severity in words": (listing("{s},high,{x}", "site,Severity,Incurred"), MEAN),
    "limits that no loss reaches": (listing("{s},{x},0,1e6", "site,loss,deductible,limit"), MEAN),
    "a loss beside its parts": (
        listing("{s},{paid},{rest},{x}", "site,Building damage,Contents damage,Loss"),
        MEAN,
    ),
    "a bordereau": (
        listing("10{i},{s},{paid},{rest},{x}", "Claim No,Location,Paid,Outstanding,Total Incurred"),
        MEAN,
    ),
    "paid and outstanding": (listing("{s},{paid},{rest}", "site,Paid,Outstanding"), MEAN),
    "parts and their total": (
        listing("{s},{paid},{rest},{x}", "site,Indemnity,Expense,Total"),
        MEAN,
    ),
    "codes of terms": (listing("{s},{x},{i}A", "site,loss,Deductible code"), MEAN),
    "rates": (RATES.format("rate"), 2 * 10990 + 20),
    "probabilities": (RATES.format("Annual probability"), 2 * 10990 + 20),
    "rates beside a column per site": ("Rate,Miami,Tampa\n0.3,10,0\n0.1,50,7\n", 2 * 20 + 7),
}


@pytest.mark.parametrize("name", CLEAR)
def test_a_clear_table_is_read_with_no_doubt(report, name):
    text, mean = CLEAR[name]
    result = run_json(*report(text))
    assert result["mean"] == pytest.approx(mean, rel=1e-9)
    assert doubts(result) == []


@pytest.mark.parametrize(
    ("text", "mean"),
    [
        (SUBTOTALS, POOLED),
        (BY_COLUMN + "Total,17430.5,17200\n", POOLED),
        ("site,amount,type\nE,30000,Total\nE,1000,Partial\nW,2000,Partial\nW,25000,Total\n", 43500),
        ("site,type,amount\nE,Total,30000\nE,Partial,1000\nW,Partial,2000\nW,Total,25000\n", 43500),
        ("site,amount\nMedia,300\nAll Saints,100\nMax,200\nCyber,200\n", 600),
    ],
)
def test_pooling_drops_the_totals_and_no_claim(report, text, mean):
    assert run_json(*report(text, "--pool"))["mean"] == pytest.approx(mean, rel=1e-9)


ASKED = {
    "a part beside more": (listing("{s},{paid},{x}", "site,Paid,Estimate"), "--amount 'Estimate'"),
    "a deductible for each loss": (
        listing("{s},{gross},{i}00", "site,loss,Deductible"),
        "--apply",
    ),
    "losses net of their deductibles": (listing("{s},{x},{i}00", "site,loss,Excess"), "--drop"),
    "a share of each loss": (
        listing("{s},{x},50%", "site,loss,Our share", [(s, 2 * x) for s, x in CLAIMS]),
        "--apply",
    ),
    "a signed line": (
        listing("{s},{x},25", "site,loss,Our line %", [(s, 4 * x) for s, x in CLAIMS]),
        "--apply",
    ),
    "a share of a whole incurred loss": (
        listing(
            "{s},2020,{x},0.25",
            "site,YOA,100% Incurred,Signed line",
            [(s, 4 * x) for s, x in CLAIMS],
        ),
        "--apply",
    ),
    "chances in any language": (
        "site,amount,Vaha\nMiami,5000,0.5\nMiami,7430.5,0.25\nTampa,8600,0.25\n",
        "--weight",
    ),
    "a tally": (
        "site,amount,count\nMiami,5000,2\nMiami,7430.5,1\nTampa,8600,4\n",
        "--weight",
    ),
    "a premium rate": (listing("{s},{x},0.0{i},1e6", "site,loss,Rate,Sum insured"), "--drop"),
    "gross and net under two headers": (
        listing("{s},{x},{paid}", ",Gross,Net\nsite,Loss,Loss"),
        "--amount 'Gross Loss'",
    ),
    "a summary below": (
        listing() + "\nSummary by site\nMiami,17430.5\nTampa,17200\n",
        "--drop-row",
    ),
}


@pytest.mark.parametrize("name", ASKED)
def test_the_advice_on_an_unclear_table_leads_to_the_right_result(report, name):
    text, flag = ASKED[name]
    flags = advised(refusal(*report(text)), flag)
    assert run_json(*report(text, *flags))["mean"] == pytest.approx(MEAN, rel=1e-9)


@pytest.mark.parametrize(
    ("text", "mean", "warning"),
    [
        (listing("{s},{x},{gross}", "site,loss,Ultimate"), MEAN, "--amount 'Ultimate'"),
        (listing("{s},25{i}000,{x}", "Location,Value,Gross Loss"), MEAN, "--amount 'Value'"),
        (listing("7,{s},{x}", "Claim ID,site,amount"), MEAN, "one row for each claim"),
        ("site,amount\nMiami,12.500\nTampa,830\n", 855, "--decimal ','"),
        (listing("{s},{x},{i}00", "site,Net loss,Deductible"), MEAN, "--apply 'Deductible'"),
        (listing("{s},{x},1.{i}", "site,loss,Trend factor"), MEAN, "--apply 'Trend factor'"),
        (listing("{s},{x},Void", "site,loss,Status"), MEAN, "delete them"),
        (listing("{s},{x},{i}", "site,loss,Include"), MEAN, "whatever column 'Include' says"),
        (listing("{s},{x},Y", "site,loss,In scope") + "Tampa,8600,N\n", MEAN, "'In scope' says"),
        (listing("{s},{x},Gross", "site,loss,Basis") + "Tampa,8600,Net\n", MEAN, "'Gross', 'Net'"),
        (listing("{s},{x},1\n{s},{x},2", "site,loss,SampleType"), MEAN, "parts or versions"),
        (listing("{s},{x},C{i}", "site,loss,Claim") + "Tampa,8600,IBNR\n", MEAN, "'IBNR'"),
        (listing("{s},{x},0", "site,loss,Censored") + "Tampa,8600,1\n", MEAN, "cut off"),
        (listing("{s},{x},2020-01-0{i}\n" * 2, "site,loss,date"), MEAN, "5 rows equal"),
        (listing("{s},{x},50%", "site,loss,RI"), MEAN, "'RI' was left out"),
        (listing("{s},{x},{i}", "site,MeanLoss,SDLoss"), MEAN, "'SDLoss' was left out"),
        (listing(header="site,Loss (local currency)"), MEAN, "of one currency"),
        ("log_loss\n5\n7\n", 18, "logarithms"),
        ("loss\n5\n7\n999\n", 1011, "an unknown one"),
        ("site,AAL\nMiami,10\nTampa,20\n", 40, "a year's loss"),
        ("Trial,Miami,Tampa\n1,10,30\n2,20,50\n", 70, "a year's total"),
        ("month,loss\n" + "".join(f"2020-0{i},{i}0\n" for i in range(1, 6)), 90, "period's total"),
        (listing("{s},{x},10{i}", "site,loss,Index"), MEAN, "'Index' was left out"),
        ("claim,site,loss\nA,Miami,1\n,Miami,3\nB,Tampa,2\n,Tampa,4\n", 7, "the claim above"),
        (listing("{s},{x},2021\n{s},{x},2022", "site,loss,Valuation year"), MEAN, "versions"),
        (listing(header="site,Incurred movement"), MEAN, "a part of one"),
        ("site,Mean,SD\nMiami,10,30\nTampa,20,50\n", 40, "a mean alone"),
        ("year,loss\n" + "".join(f"201{i},{i}0\n" for i in range(5)), 60, "a year's total"),
        ("loss\n1.234\n2.766\n", 6, "--decimal ','"),
        ("loss\n100\n200\n300\n600\n", 900, "--drop-row 5"),
        ("loss\n10\n20\n30\n45\n105\n70\n", 140, "--drop-row 6"),
    ],
)
def test_a_documented_reading_is_kept_with_a_warning(report, text, mean, warning):
    result = run_json(*report(text))
    assert result["mean"] == pytest.approx(mean, rel=1e-9)
    assert [warning in each for each in doubts(result)] == [True]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("site,amount\nMiami,$12500.50\nMiami,€830\nTampa,¥2200\n", "$, EUR, ¥"),
        ("site,amount,ccy\nMiami,10,USD\nTampa,20,GBP\n", "USD, GBP"),
        ("site,amount,FX rate\nMiami,10,1\nTampa,20,1.27\n", "several currencies"),
        ("Betrag\n12.500\n830\n1.200\n", "12.5 or 12500"),
        (listing(header="site,Sum insured"), "no column seems to hold amounts"),
        (listing("{s},{x},{i}0", "site,loss,Return period"), "a chance of exceeding"),
        (listing("{s},{x},0.{i}5", "site,loss,Probability") + "Miami,1,1\n", "chance of exceeding"),
        (listing("{s},{x},9{i}", "site,loss,Percentile"), "a chance of exceeding"),
        ("site,amount,Unit\nMiami,10,000s\nTampa,20,millions\n", "one currency and unit"),
        ("site,From,To,Claims\nMiami,0,1000,12\nTampa,1000,5000,7\n", "bands of size"),
        ("Miami ($000),Tampa ($m)\n12.5,0.002\n0.8,0.015\n", "exactly as its vertex"),
        (listing() + "Tampa,(300)\n", "at least 0"),
        (listing() + "Tampa,-\n", "--zero='-'"),
        (listing() + "Orlando,\n", "row 7"),
    ],
)
def test_what_would_change_the_answer_is_refused(report, text, message):
    assert message in refusal(*report(text))


def test_a_factor_applies_before_the_deductible(report):
    arguments = report(
        listing("{s},{x},2,100", "site,loss,LDF,XS"), "--apply", "LDF", "--apply", "XS"
    )
    assert run_json(*arguments)["mean"] == pytest.approx(2 * MEAN - 300)


@pytest.mark.parametrize(
    ("header", "warning"),
    [
        ("lam,alpha,Share", "'Share' was left out"),
        ("lam (per 100 years),alpha,x", "as events in one period"),
        ("mean,alpha,Frequency", "name it lam"),
        ("lam,alpha,Limit (000s)", "the losses' own unit"),
        ("lam,alpha,Exposure", "give means that do"),
        ("lam,alpha,Average loss", "'Average loss' was left out"),
        ("lam,alpha,Contagion", "a column named mixing"),
        ("lam,alpha,Upper limit", None),
    ],
)
def test_a_model_tables_other_columns_and_units_are_noticed(report, header, warning):
    model = f"vertex,parent,{header}\nMiami,,2,,50\nTampa,Miami,1,0.5,70\n"
    result = run_json(*report(None, "--severity", "uniform:scale=2", model=model))
    assert result["mean"] == pytest.approx(3)
    assert [warning in each for each in doubts(result)] == [True] * bool(warning)


def test_the_account_reaches_the_terminal_the_json_and_the_page(report, tmp_path):
    arguments = report(listing("{s},{x},open", "site,<b>loss,status") + "Total,34630.5\n")
    lines = "Amounts: 5 in column '<b>loss'", "Left out: row 7 (totals); column 'status'"
    assert all(line in run(*arguments, "--html", tmp_path / "page.html").out for line in lines)
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "Amounts: 5 in column" in page
    assert "<b>loss" not in page
    model, losses = run_json(*arguments)["reading"]
    assert (model["file"], model["sites"]) == ("model.csv", "2 in column 'vertex'")
    assert losses["left_out"] == ["row 7 (totals)", "column 'status'"]
    sampled = run("sample", tmp_path / "model.csv", "-n", 1, "-o", tmp_path / "sample.csv")
    assert "Read model.csv. Sites: 2" in sampled.err


def test_a_long_table_is_read_like_a_short_one(report):
    rng = np.random.default_rng(0)
    sites, losses = rng.integers(2, size=30_000), rng.lognormal(5, 1, 30_000).round(2)
    rows = [
        f"C{i},{('Miami', 'Tampa')[v]},{x}\n"
        for i, (v, x) in enumerate(zip(sites, losses, strict=True))
    ]
    rows.insert(10_000, f"Subtotal,,{losses[:10_000].sum():.2f}\n")
    text = "claim,site,amount\n" + "".join(rows) + f",,{losses.sum():.2f}\nSource: register\n"
    mean = 2 * losses[sites == 0].mean() + losses[sites == 1].mean()
    assert run_json(*report(text))["mean"] == pytest.approx(mean, rel=1e-9)
    assert run_json(*report(text, "--pool"))["mean"] == pytest.approx(3 * losses.mean(), rel=1e-9)


@pytest.mark.filterwarnings("ignore:left out")
@pytest.mark.parametrize(
    "text",
    [
        '"","vertex","parent","lam","alpha"\n"1","Miami",NA,2,NA\n"2","Tampa","Miami",1,0.5\n',
        MODEL.replace(",,2,", ",-,2,-"),
        MODEL + "\nSource: 2022 review, page 4\n",
        MODEL.replace("alpha\n", "alpha\n,,per year,\n"),
        MODEL + "Florida total,,3,\nAverage,,1.5,\n",
        MODEL + "Total,,,\n",
    ],
)
def test_a_model_table_passes_the_same_stage(tmp_path, text):
    (tmp_path / "model.csv").write_text(text)
    assert mpmrf.load(tmp_path / "model.csv") == mpmrf.MPMRF([("Miami", "Tampa")], [2, 1], 0.5)


@pytest.mark.parametrize("row", ["Florida,,3,", "\nInflation,,1.05,", "Mixing,,0.2,"])
def test_a_subtotal_or_a_setting_that_could_be_a_site_gets_a_warning(report, row):
    [warning] = run_json(*report(model=f"{MODEL}{row}\n"))["warnings"]
    assert "a site with no link" in warning
    assert run_json(*report(model=MODEL + "Mobile,,0.5,\n"))["warnings"] == []


def test_a_site_whose_mean_was_forgotten_is_no_footnote(report):
    assert "row 4, column 'lam'" in refusal(*report(model=MODEL + "Mobile,,,\n"))


TERMS = (
    "vertex,parent,lam,alpha,Deductible,Policy limit\nMiami,,2,,500,5000\nTampa,Miami,1,0.5,,1000\n"
)


@pytest.mark.parametrize("step", [[], ["--step", 10]])
def test_each_site_has_its_own_deductible_and_limit(report, step):
    def layer(deductible, limit):
        return 1000 * (np.exp(-deductible / 1000) - np.exp(-(deductible + limit) / 1000))

    def mean(losses, *flags):
        return run_json(*report(losses, *flags, *step, model=TERMS))["mean"]

    named = "--severity", "expon:scale=1000"
    assert mean(None, *named) == pytest.approx(2 * layer(500, 5000) + layer(0, 1000))
    expected = 2 * layer(500, 5000) + layer(200, 1000)
    assert mean(None, *named, "--deductible", 200) == pytest.approx(expected)
    assert mean(None, *named, "--no-site-terms") == pytest.approx(3000)
    assert mean(listing()) == pytest.approx(2 * (5000 + 330 + 3600) / 3 + 1000)


def test_terms_that_cannot_be_applied_are_refused_only_for_money(report):
    named = "--severity", "expon"
    assert "--no-site-terms" in refusal(*report(None, *named, "--limit", 5, model=TERMS))
    for model in TERMS.replace("500,", "2%,"), TERMS.replace("Policy", "Aggregate"):
        assert "--no-site-terms" in refusal(*report(None, *named, model=model))
        assert run_json(*report(model=model))["mean"] == 3
