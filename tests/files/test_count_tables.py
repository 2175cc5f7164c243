"""Tables of counts as actuaries keep them. Each holds the same eight years at three sites."""

import re

import numpy as np
import pytest

import mpmrf
from support.command_line import advised, refusal, run, run_json

YEARS = range(2015, 2023)
SITES = ["Miami", "Tampa", "Mobile"]
COUNTS = [(2, 1, 0), (0, 0, 1), (3, 2, 1), (1, 1, 0), (0, 0, 0), (4, 3, 2), (1, 0, 1), (2, 2, 0)]
MEANS = {"Miami": 13 / 8, "Tampa": 9 / 8, "Mobile": 5 / 8}
POLICIES = [120, 118, 125, 131, 129, 135, 140, 138]
HEADER = "year,Miami,Tampa,Mobile\n"


def wide(row="{y},{a},{b},{c}", header=HEADER, years=YEARS):
    rows = (
        row.format(y=y, z=y + 1, i=y - 2014, a=a, b=b, c=c, ab=a + b, n=a + b + c, p=p, **more)
        for y, (a, b, c), p in zip(YEARS, COUNTS, POLICIES, strict=True)
        for _, mid, top in [sorted((a, b, c))]
        for more in [{"mean": round((a + b + c) / 3, 2), "mid": mid, "max": top, "x": 1500 * a}]
        if y in years
    )
    return header + "".join(f"{row}\n" for row in rows)


def long(row, header, after=""):
    text = header + "\n"
    for y, counts, p in zip(YEARS, COUNTS, POLICIES, strict=True):
        for v, (site, n) in enumerate(zip(SITES, counts, strict=True)):
            sizes = {"x": 1500 * n, "p": p, "q": p + v, "v": 100 * v + 50}
            text += row.format(y=y, i=y - 2014, s=site, n=n, **sizes) + "\n"
        text += after.format(y=y, n=sum(counts))
    return text


def across(first, year, last="", footer=""):
    text = ",".join([first, *(year.format(y=y, yy=y % 100) for y in YEARS)]) + last + "\n"
    for site, counts in zip(SITES, zip(*COUNTS, strict=True), strict=True):
        state = ["Alabama" if site == "Mobile" else "Florida"] * ("," in first)
        text += ",".join(map(str, [*state, site, *counts, *[sum(counts)] * bool(last)])) + "\n"
    return text + footer


def blanks(text, blank=""):
    return "\n".join(
        ",".join(blank if cell == "0" else cell for cell in line.split(","))
        for line in text.split("\n")
    )


@pytest.fixture
def write(tmp_path):
    def write(text):
        (tmp_path / "counts.csv").write_text(text, "utf-8")
        return tmp_path / "counts.csv"

    return write


def assert_right(result):
    assert (result["periods"], result["missing"]) == (8, 0)
    assert result["lam"] == pytest.approx(MEANS, rel=1e-12)
    assert result["loglik"] == pytest.approx(mpmrf.fit(COUNTS).loglik, rel=1e-9)


# Each table, and something that the account must name as left out.
CLEAR = {
    "footnotes": (wide() + "\nSource: claims system\n* 2022 provisional\n", "row 12"),
    "a footnote with a comma": (wide() + "Extracted: March 31, 2023\n", "row 10"),
    "a long footnote": (wide() + "Note: excludes nil, open, void, and late claims\n", "row 10"),
    "a signature": (wide("{a},{b},{c}", "Miami,Tampa,Mobile\n") + "\nChecked\n", "row 11"),
    "statistics": (wide() + "Total,13,9,5\nMax,4,3,2\nMin,0,0,0\n", "'Min'"),
    "more statistics": (wide() + "\nStd dev,1.4,1.1,0.7\nYears with a count,6,5,4\n", "row 12"),
    "a total on top": (wide(header=HEADER + "All years,13,9,5\n"), "row 2"),
    "subtotals with no label": (
        wide(years=YEARS[:4]) + ",6,4,2\n" + wide(header="", years=YEARS[4:]) + ",7,5,3\n,13,9,5\n",
        "row 6",
    ),
    "regional totals": (
        wide("{y},{a},{b},{ab},{c},{c},{n}", "AY,Miami,Tampa,FL Total,Mobile,AL Total,All sites\n"),
        "'AL Total'",
    ),
    "a region before its sites": (
        wide("{y},{ab},{a},{b},{c}", "Accident year,Florida,Miami,Tampa,Mobile\n"),
        "'Florida'",
    ),
    "a total of columns apart": (
        wide("{y},{a},{c},{b},{ab}", "year,Miami,Mobile,Tampa,Florida total\n"),
        "'Florida total'",
    ),
    "columns of statistics": (
        wide("{y},{a},{b},{c},{mean},{max}", "year,Miami,Tampa,Mobile,Average,Max\n"),
        "'Average'",
    ),
    "units": (wide(header=HEADER + ",claims,claims,claims\n"), "row 2"),
    "a rule": (wide(header=HEADER + "----,-----,-----,------\n"), "row 2"),
    "dashes for units": (wide(header=HEADER + ",-,-,-\n"), "row 2"),
    "long, of floats": (long("{y}.0,{s},{n}.0,{x}.0", "AY,LOB,Claim Count,Paid"), "'Paid'"),
    "numbered columns": (wide(header=HEADER + "(1),(2),(3),(4)\n"), "row 2"),
    "two headers": (wide(header="State,Florida,Florida,Alabama\n" + HEADER), "row 2"),
    "codes below the names": (wide(header=HEADER + ",MIA,TPA,MOB\n"), "row 2"),
    "a header on each page": (wide(years=YEARS[:4]) + wide(years=YEARS[4:]), "row 6"),
    "an exhibit": (
        "Exhibit 3\nReported claims,,,\nAs of 12/31/2022\n\n"
        + wide("{y}/{z},{a},{b},{c}", "Policy year,Miami,Tampa,Mobile\n")
        + "Total,13,9,5\n\nNotes:\n(1) From the claims register\n",
        "Exhibit 3",
    ),
    "years in the middle": (wide("{a},{b},{y},{c}", "Miami,Tampa,UW year,Mobile\n"), None),
    "a serial number": (wide("{i},FY{y},{a},{b},{c}", "No.,FY,Miami,Tampa,Mobile\n"), None),
    "a remark that says all": (
        wide("{y},{a},{b},{c},all", "year,Miami,Tampa,Mobile,Perils\n"),
        "'Perils'",
    ),
    "long with amounts": (long("{y},{s},{n},{x}", "AY,LOB,Claim Count,Paid"), "'Paid'"),
    "long with two labels": (
        long("{y},US,{s},{x},{n}", "Loss year,Country,City,Incurred,No. of claims"),
        "'Country'",
    ),
    "long with a rate": (long("{y},{s},{n},0.0{n}", "year,site,Claims,Frequency"), "'Frequency'"),
    "blocks side by side": (
        wide("{y},{a},{y},{b},{y},{c}", "year,Miami,year,Tampa,year,Mobile\n"),
        None,
    ),
    "starts and ends": (
        wide("01/07/{y},30/06/{z},{a},{b},{c}", "From,To,Miami,Tampa,Mobile\n"),
        None,
    ),
    "sums of several years": (
        wide(years=YEARS[:4])
        + "2015-2018,6,4,2\n"
        + wide(header="", years=YEARS[4:])
        + "2019-2022,7,5,3\n",
        "row 6 and 1 more",
    ),
    "marks of footnotes": (wide().replace("2022", "2022*") + "* includes IBNR\n", "row 10"),
    "notes in the margin": (
        wide().replace("Mobile", "Mobile,,Threshold,50000").replace("2,1,0", "2,1,0,,Valued,2023"),
        "'Valued'",
    ),
    "long with each year named once": (
        re.sub(r"\d{4}(,Tampa|,Mobile)", r"\1", long("{y},{s},{n}", "year,site,n")),
        None,
    ),
    "long with subtotals": (long("{y},{s},{n}", "year,site,n", "{y},Total,{n}\n"), "totals"),
    "long with yearly totals": (long("{y},{s},{n}", "year,site,n", "{y} Total,,{n}\n"), "row 5"),
    "long with numbered periods": (long("{i},{s},{n}", "t,site,n"), None),
    "long with days and months": (long("{i}-Jan,{s},{n}", "x,site,n"), None),
    "long with times": (long("{y}-01-01T00:00:00.000Z,{s},{n}", "x,site,n"), None),
    "long with coded months": (long("{s},{n},20230{i}", "site,n,x"), None),
    "long with its periods last": (long("{s},{n},{i},2023", "site,n,week,year"), None),
    "one year beside its months": (wide("2023,{i},{a},{b},{c}", "x,y,Miami,Tampa,Mobile\n"), None),
    "a median": (wide("{y},{a},{b},{c},{mid}", HEADER[:-1] + ",Median\n"), "'Median'"),
    "a footnote with a number, below codes": (
        wide("20230{i},{a},{b},{c}") + "Extracted: March 31,2023,1,1\n",
        "row 10",
    ),
    "long with a size for each site": (long("{y},{s},{n},{v}", "year,site,claims,TIV"), "'TIV'"),
}


@pytest.mark.parametrize("name", CLEAR)
def test_a_clear_table_is_read_with_no_doubt(write, name):
    text, left_out = CLEAR[name]
    result = run_json("fit", write(text))
    assert_right(result)
    [reading] = result["reading"]
    assert result["warnings"] == reading["warnings"] == []
    assert left_out is None or left_out in " ".join(reading["left_out"])


PIVOT = wide("{y},{a},{b},{c},{n}", "Row Labels,Miami,Tampa,Mobile,Grand Total\n")

# Each table, and the flags that its messages must offer, one after another.
ASKED = {
    "dashes": (blanks(wide(), "-"), ["--zero"]),
    "spaces": (wide().replace(",", "  "), ["--delimiter"]),
    "nil": (blanks(wide(), "nil"), ["--zero"]),
    "a pivot table": (blanks(PIVOT) + "Grand Total,13,9,5,27\n", ["--blank zero"]),
    "policies": (wide("{y},{p},{a},{b},{c}", "year,Policies,Miami,Tampa,Mobile\n"), ["--drop"]),
    "premiums": (
        wide("{y},{a},{b},{c},{p}00.5", "year,Miami,Tampa,Mobile,Earned premium\n"),
        ["--drop"],
    ),
    "amounts": (wide("{y},{a},{b},{c},{x}", "year,Miami,Tampa,Mobile,Paid\n"), ["--drop"]),
    "long with exposures": (long("{y},{s},{n},{q}", "year,site,claims,policies"), ["--drop"]),
    "long with exposures in any language": (
        long("{y},{s},{n},{q}", "rok,site,n,Smlouvy"),
        ["--drop"],
    ),
    "time at risk": (
        wide("{y},{a},{b},{c},{p}", "year,Miami,Tampa,Mobile,Car years\n"),
        ["--drop"],
    ),
    "long with two counts": (
        long("{y},{s},{n},1", "AY,Site,Reported count,Open count"),
        ["--count"],
    ),
    "years across": (across("Site", "AY{y}"), ["--layout transposed"]),
    "numbered years across": (across("Site", "Year {yy}"), ["--layout transposed"]),
    "short years across": (across("Branch", "FY{yy}", ",Total"), ["--layout transposed"]),
    "years across two labels": (
        across("State,City", "{y}", ",Total", "Total,,3,1,6,2,0,9,2,4,27\n\nSource: register\n"),
        ["--layout transposed"],
    ),
    "a second table": (
        wide() + "\nPaid amounts\n" + wide("{y},{x},{x},{x}"),
        ["--drop-row"],
    ),
    "another table below": (
        wide() + "\nyear,Cars,Vans,Bikes\n" + wide("{y},{p},{p},{p}", ""),
        ["--drop-row"],
    ),
}


@pytest.mark.parametrize("name", ASKED)
def test_the_advice_on_an_unclear_table_leads_to_the_right_result(write, name):
    text, flags = ASKED[name]
    arguments = ["fit", write(text)]
    for flag in flags:
        arguments += advised(refusal(*arguments), flag)
    assert_right(run_json(*arguments))


# Each table, the periods of its documented reading, and the flag that its warning must offer.
WARNED = {
    "blanks and no 0": (blanks(wide()), 8, "--blank zero"),
    "a quiet year absent": (wide(years=set(YEARS) - {2019}), 7, "--gaps zero"),
    "a quiet year absent from a long table": (
        "".join(x for x in long("{y},{s},{n}", "year,site,n").splitlines(True) if "2019" not in x),
        7,
        "--gaps zero",
    ),
    "a year twice": (wide() + "2022,2,2,0\n", 9, "--drop-row"),
    "a part of a year": (wide() + "2023 YTD,1,0,0\n", 9, "--drop-row"),
    "half a year": (wide() + "2023 (to June),1,0,0\n", 9, "--drop-row"),
    "a part of a site": (
        wide("{y},{a},{b},{c},{c}", HEADER[:-1] + ",of which hail\n"),
        8,
        "--drop",
    ),
    "many years in one row": (wide(header=HEADER + "2014 & prior,9,9,9\n"), 9, "--drop-row"),
    "a row with no label": (wide() + ",2,1,1\n", 9, "--drop-row"),
    "a stage of the claims": (wide("{y},{a},{b},{c},{c}", HEADER[:-1] + ",IBNR\n"), 8, "--drop"),
    "a wider count": (wide("{y},{a},{b},{c},1{c}", HEADER[:-1] + ",Named storms\n"), 8, "--drop"),
    "a forecast": (wide("{y}A,{a},{b},{c}") + "2023F,2,1,1\n", 9, "--drop-row"),
    "codes for a first row": (wide("{a},{b},{c}", HEADER[5:] + "101,102,103\n"), 9, "--drop-row"),
    "a stray site": (long("{y},{s},{n}", "year,site,n") + "2019,(blank),2\n", 8, "--drop"),
    "months observed": (wide("{y},{a},{b},{c},12", HEADER[:-1] + ",Months\n"), 8, "--drop"),
    "exposures in any language": (
        wide("{y},{a},{b},{c},{p}", "rok,Miami,Tampa,Mobile,Smlouvy\n"),
        8,
        "--drop",
    ),
}


@pytest.mark.parametrize("name", WARNED)
def test_a_documented_reading_is_kept_with_a_warning_that_gives_the_other(write, name):
    text, periods, flag = WARNED[name]
    result = run_json("fit", write(text))
    [warning] = result["reading"][0]["warnings"]
    assert result["periods"] == periods
    assert warning[1:] in result["warnings"][0]
    settled = run_json("fit", write(text), *advised(warning, flag))
    assert_right(settled)
    assert settled["warnings"] == []


def test_a_row_that_is_no_period_is_left_out_with_a_warning(write):
    result = run_json("fit", write(wide() + "Policies,300,200,100\n"))
    assert_right(result)
    keep = advised(result["warnings"][0], "--keep-row")
    assert run_json("fit", write(wide() + "Policies,300,200,100\n"), *keep)["periods"] == 9


@pytest.mark.parametrize(
    ("periods", "absent"),
    [
        ("2023-11 2023-12 2024-02 2024-03", "2024-01"),
        ("202311 202312 202402 202403", "2024-01"),
        ("Nov-23 Dec-23 Feb-24 Mar-24", "2024-01"),
        ("30/11/2023 31/12/2023 29/02/2024 31/03/2024", "2024-01"),
        ("2023Q3 2023Q4 2024Q2 2024Q3", "2024-01"),
        ("2024-01-01 2024-01-08 2024-01-22 2024-01-29", "2024-01-15"),
        ("45231 45261 45323 45352", "2024-01"),
        ("2018/19 2019/20 2021/22 2022/23", "2020"),
        ("2022.0 2021.0 2019.0 2018.0", "2020"),
        ("98 99 01 02", "2000"),
        ("98 99 00 01", None),
        ("2023-11 2023-12 2024-01 2024-02", None),
        ("déc.-23 janv.-24 févr.-24 mars-24", None),
        ("2020-52 2020-53 2021-01 2021-02", None),
        ("2023-08 2023-09 2024-08 2024-09", None),
        ("2024-01-04 2024-01-05 2024-01-08 2024-01-09", None),
        ("1990 1995 2000 2005", None),
    ],
)
def test_a_gap_is_noticed_in_any_calendar(write, periods, absent):
    rows = (f"{p},{a},{b}\n" for p, (a, b, _) in zip(periods.split(), COUNTS, strict=False))
    path = write("period,a,b\n" + "".join(rows))
    warnings = run_json("fit", path)["reading"][0]["warnings"]
    assert [f"1 period ({absent})" in each for each in warnings] == [True] * bool(absent)
    assert run_json("fit", path, "--gaps", "zero")["lam"]["a"] == 6 / (4 + bool(absent))


def test_quarters_among_their_months_are_totals_and_a_selection_is_no_period(write):
    text = "period,Miami,Tampa,Mobile\n"
    for month, counts in enumerate(COUNTS[:6], 1):
        text += f"2023-0{month},{','.join(map(str, counts))}\n"
        text += {3: "Q1 2023,5,3,2\n", 6: "Q2 2023,5,4,2\n"}.get(month, "")
    result = run_json("fit", write(text + "Selected,1.5,1.25,0.5\n"))
    assert result["lam"] == pytest.approx({"Miami": 10 / 6, "Tampa": 7 / 6, "Mobile": 4 / 6})
    assert ["'Selected'" in each for each in result["reading"][0]["warnings"]] == [True]


def test_a_years_total_may_stand_among_its_quarters(write):
    rows = [f"{2021 + i // 4},Q{i % 4 + 1},{a},{b},{c}\n" for i, (a, b, c) in enumerate(COUNTS)]
    rows[4:4] = ["2021,FY,6,4,2\n"]
    text = "year,quarter,Miami,Tampa,Mobile\n" + "".join(rows) + "2022,FY,7,5,3\n"
    assert_right(run_json("fit", write(text)))


def test_a_gap_in_a_series_keeps_its_place(write):
    path = write(wide("{y},{a}", "year,count\n", set(YEARS) - {2018}))
    series = np.array([[2, 0, 3, np.nan, 0, 4, 1, 2]])
    expected = mpmrf.fit(series, mpmrf.Tree.series(8), common_mean=True, common_alpha=True)
    assert run_json("fit", path, "--series", "--gaps", "missing")["loglik"] == expected.loglik


@pytest.mark.parametrize(
    "names",
    [
        "Vehicles,Premium,Media",
        "Total loss,Theft,Max",
        "All risks,Paid leave,State",
        "March,Mayo,Fleet vehicles",
    ],
)
def test_a_site_may_be_named_like_something_else(write, names):
    result = run_json("fit", write(wide("{y},{c},{b},{a}", f"year,{names}\n")))
    assert result["lam"] == dict(zip(names.split(","), [5 / 8, 9 / 8, 13 / 8], strict=True))
    text = long("{y},{s},{n}", "year,line,count")
    for site, name in zip(SITES[::-1], names.split(","), strict=True):
        text = text.replace(site, name)
    assert run_json("fit", write(text))["lam"] == result["lam"]


def test_a_site_whose_counts_fall_one_by_one_numbers_no_rows(write):
    text = "year,Old,New\n" + "".join(f"{y},{2023 - y},{y % 3}\n" for y in YEARS)
    assert run_json("fit", write(text))["lam"] == {"Old": 36 / 8, "New": 1}


def test_the_number_of_a_long_tables_only_site_is_no_count(write):
    assert run_json("fit", write(wide("{y},101,{a}", "year,site,n\n")))["lam"] == {"101": 13 / 8}


def test_a_header_of_numbered_sites_may_come_again(write):
    page = "year,101,102,103\n"
    text = wide(header=page, years=YEARS[:4]) + wide(header=page, years=YEARS[4:])
    assert list(run_json("fit", write(text))["lam"].values()) == list(MEANS.values())


def test_the_total_of_one_site_gets_a_warning_under_any_name(write):
    [warning] = run_json("fit", write(wide("{y},{a},{a}", "year,a,jumla\n")))["reading"][0][
        "warnings"
    ]
    assert "is a copy of 'a'" in warning


def test_sites_under_two_headers_get_both_names(write):
    for groups in ",North,North,South\n", ",North,,South\n":
        result = run_json("fit", write(wide(header=groups + "year,Wind,Hail,Wind\n")))
        names = "North Wind", "North Hail", "South Wind"
        assert result["lam"] == dict(zip(names, MEANS.values(), strict=True))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (long("{y},{s},1{x}", "year,site,amount", "{y},Miami,900\n"), "list of events"),
        (long("{y},{s},1{x}", "year,site,loss"), "--events"),
        (wide("{i}0{a},{y}-03-0{i},{x}", "Claim No,Date,Reserve\n"), "list of events"),
        (wide("{y}-03-0{i},{a}.5,{b}.25", "date,Miami,Tampa\n"), "--events"),
        ("AY,12,24,36\n2020,5,7,8\n2021,4,6,\n2022,6,,\n", "development triangle"),
        ("Row Labels,n\n" + wide("{y},{ab}\nMiami,{a}\nTampa,{b}", ""), "compact form"),
        ("claims,Number of years\n0,12\n1,9\n2,5\n4,1\n", "how many periods had each count"),
        (long("{y},{y},{s},{n}", "AY,Report year,site,n", "{y},2023,Miami,1\n"), "different years"),
        (long("{y},1,{s},{n}", "AY,Dev year,site,n", "{y},2,Miami,9\n"), "several ages"),
        (
            wide("{y},2022-12-31,{a}\n{y},2023-12-31,{ab}", "AY,As at,Miami\n"),
            "different years",
        ),
        (wide("{y},{a},{z},{b}", "year,Miami,year,Tampa\n"), "side by side"),
        (wide().replace("2016,0", "2016,<5"), "put the number alone"),
        (wide("{y},{a},{b},#REF!"), "'#REF!' is not a number"),
    ],
)
def test_what_is_no_table_of_counts_is_refused_for_that(write, text, message):
    assert message in refusal("fit", write(text))


@pytest.mark.parametrize(("base", "warned"), [(5, True), (0, False)])
def test_zeros_for_years_to_come_get_a_warning_unless_events_are_rare(write, base, warned):
    rows = [f"{y},{a + base},{b}\n" for y, (a, b, _) in zip(YEARS, COUNTS, strict=True)]
    path = write("year,a,b\n" + "".join(rows) + "2023,0,0\n2024,0,0\n2025,0,0\n")
    assert ("only zeros in 3 periods at one end, from row 10" in run("fit", path).err) == warned


def test_a_pivot_table_of_whole_amounts_gets_a_warning(write):
    text = wide("{y},{x},{b}000", "Sum of Paid,Site,\nyear,Miami,Tampa\n")
    assert "'Sum of Paid' above them speaks of money" in run("fit", write(text)).err


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (wide("7/1/{y} - 7/1/{z},{a}", "term,a\n") + "7/1/2023 - 10/1/2023,1\n", "from 92 to 366"),
        ("Claims per 1,000 policies\n" + wide(), "as plain counts"),
        (wide("{y},{a},{b}", "year,Motor (000s),Home (000s)\n"), "as plain counts"),
        (wide("{y},{a},{b},1", "year,a,b,Use\n") + "2023,1,1,0\n", "only marks some periods"),
        (wide("{y},{a},{b},{c},{a}", "year,Q1,Q2,Q3,Q4\n"), "parts of each period"),
        (wide("{y},{n},{ab},{b}", "year,>100k,>250k,>1m\n"), "each band's own count"),
        (wide("{y},{a},1{b}", "year,a,b\n2013,1,0\n2014,2,0\n"), "'b' has 0 in 2 periods"),
        (
            wide("{y}-01-01,{y}-12-31,{a}", "Start,End,a\n") + "2023-01-01,2023-03-31,1\n",
            "from 89 to 365 days",
        ),
    ],
)
def test_counts_that_may_not_compare_get_a_warning(write, text, warning):
    warnings = run_json("fit", write(text))["reading"][0]["warnings"]
    assert [warning in each for each in warnings] == [True]


def test_a_long_table_with_no_telling_names_is_offered_its_layout(write):
    path = write(long("{y},{s},{n},{v}", "year,terr,k,z"))
    flags = advised(run_json("fit", path)["reading"][0]["warnings"][-1], "--layout")
    assert_right(run_json("fit", path, *flags, *advised(refusal("fit", path, *flags), "--count")))


def test_a_code_for_unknown_counts(write):
    path = write(wide() + "2023,0,999,1\n")
    [warning] = run_json("fit", path)["reading"][0]["warnings"]
    assert run_json("fit", path, *advised(warning, "--missing"))["missing"] == 1


def test_running_totals_get_a_warning(write):
    rows = (f"{y},{a},{b}\n" for y, (a, b, _) in zip(YEARS, np.cumsum(COUNTS, 0), strict=True))
    assert "running totals" in run("fit", write("year,a,b\n" + "".join(rows))).err


@pytest.mark.parametrize(
    "text",
    [
        wide("{p},{y},{a},{b},{c}", "Policies,year,Miami,Tampa,Mobile\n") + "1036,Total,13,9,5\n",
        long("{y},{s},{n},{p}", "year,site,claims,Policies"),
    ],
)
@pytest.mark.filterwarnings("ignore:left out")
def test_counts_are_fitted_per_unit_of_exposure(write, text):
    expected = mpmrf.fit(COUNTS, exposure=POLICIES)
    result = run_json("fit", write(text), *advised(refusal("fit", write(text)), "--exposure"))
    assert list(result["lam"].values()) == pytest.approx([13 / 1036, 9 / 1036, 5 / 1036])
    assert result["loglik"] == mpmrf.fit(write(text), exposure="Policies").loglik == expected.loglik
    by_year = dict(zip(YEARS[::-1], POLICIES[::-1], strict=True))
    assert mpmrf.fit(write(wide()), exposure=by_year).loglik == expected.loglik


def test_an_exposure_that_differs_by_site_is_refused(write):
    path = write(long("{y},{s},{n},{q}", "year,site,claims,policies"))
    assert "row 3, column 'policies'" in refusal("fit", path, "--exposure", "policies")


def test_the_flag_for_mixing(write):
    path, expected = write(wide()), mpmrf.fit(COUNTS, mixing=True)
    for result in run_json("fit", path, "--mixing"), run_json("fit", "--mixing", path):
        assert (result["mixing"], result["loglik"]) == (expected.model.mixing, expected.loglik)
    auto = mpmrf.fit(COUNTS, mixing="auto")
    assert run_json("fit", path, "--mixing", "auto")["parameters"] == auto.parameters


def test_python_reads_a_path_and_names_its_own_keywords(write):
    path = write(across("Site", "AY{y}"))
    with pytest.raises(ValueError, match=r"(?s)counts\.csv: .*layout='transposed'"):
        mpmrf.fit(path)
    with pytest.warns(UserWarning, match="holds periods"):
        assert mpmrf.fit(str(path), layout="transposed", drop="Tampa").model.lam[1] == 5 / 8
    with pytest.raises(TypeError, match="unless counts is a path"):
        mpmrf.fit(COUNTS, layout="wide")
    numbered = write(wide("{a},{b},{c}", "0,1,2\n"))
    assert mpmrf.fit(numbered, [(2, 0), (0, 1)]).model.tree.edges == ((2, 0), (0, 1))
    with pytest.warns(mpmrf.FitWarning, match="blank='zero'"):
        mpmrf.fit(write(blanks(wide("{a},{b},{c}", "a,b,c\n"))))


def test_the_account_reaches_the_terminal_and_the_page(write, tmp_path):
    model, page = tmp_path / "model.json", tmp_path / "page.html"
    out = run("fit", write(wide(years=set(YEARS) - {2019}) + "Total,13,9,5\n"), "-o", model).out
    assert (
        "Read counts.csv\n"
        "  Periods: 7, 2015 to 2022, in column 'year'\n"
        "  Sites: 3 ('Miami', 'Tampa', 'Mobile')\n"
        "  Left out: row 9 (totals)\n"
    ) in out
    assert run("report", model, "--html", page).status == 0
    assert "Left out: row 9 (totals)" in page.read_text("utf-8")
    assert "no row for 1 period (2019)" in page.read_text("utf-8")
