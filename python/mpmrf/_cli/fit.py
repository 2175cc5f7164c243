"""``mpmrf fit``."""

from argparse import ArgumentParser, Namespace, _ArgumentGroup
from dataclasses import fields
from pathlib import Path

from mpmrf._base.display import to_text
from mpmrf._base.errors import Findings, listening, note
from mpmrf._base.labels import Labels
from mpmrf._base.text import printable
from mpmrf._cli import fit_events, terminal
from mpmrf._cli.arguments import MIXING, add_dialect, add_table, dialect
from mpmrf._files.counts.cells import CountTable, Layout
from mpmrf._files.grid import Dialect
from mpmrf._fitting.fit import fit_labelled
from mpmrf._fitting.result import Fit
from mpmrf._fitting.summary import summarise
from mpmrf._fitting.tables import matched, read_counts, with_reading
from mpmrf._loading import read_model
from mpmrf._storage.atomic import check_output
from mpmrf._storage.labels import as_text
from mpmrf._storage.paths import check_model_path
from mpmrf._trees.tree import Tree

SUMMARY = "Fit a portfolio to a list of claims or events, or a model to a table of counts."


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "counts",
        nargs="?",
        type=Path,
        metavar="TABLE",
        help="a table: text, .xlsx, .xls, .ods or Parquet",
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="MODEL", help="save as .json, .csv, .tsv or .xlsx"
    )
    parser.add_argument("--json", action="store_true", help="print JSON, with every estimate")

    group = parser.add_argument_group("the model")
    shape = group.add_mutually_exclusive_group()
    shape.add_argument("--tree", type=Path, metavar="MODEL", help="keep this model's tree")
    shape.add_argument(
        "--series", action="store_true", help="fit one column as a Poisson INAR(1) time series"
    )
    group.add_argument("--common-mean", action="store_true", help="one mean for all vertices")
    group.add_argument("--common-alpha", action="store_true", help="one alpha for all edges")
    group.add_argument(
        "--mixing",
        nargs="?",
        const="yes",
        metavar="yes|no|auto",
        help="also fit a factor for good and bad periods; auto keeps it if it lowers the AIC",
    )
    group.add_argument(
        "--exposure", metavar="COLUMN", help="fit counts per unit of this column, such as policies"
    )

    add_layout(parser.add_argument_group("the table", "These overrule what is detected."))
    fit_events.add_arguments(parser)
    add_dialect(parser)


def add_layout(group: _ArgumentGroup) -> None:
    group.add_argument(
        "--layout",
        choices=["wide", "long", "transposed"],
        help="a column per vertex, a row per period and vertex, or a row per vertex",
    )
    group.add_argument("--count", metavar="COLUMN", help="a long table's column of counts")
    add_table(group)
    for flag, metavar, text in [
        ("--keep", "COLUMN", "fit this column, though it looks like periods or totals"),
        ("--missing", "TEXT", "a cell, such as NA, that marks a missing value"),
    ]:
        group.add_argument(flag, action="append", default=[], metavar=metavar, help=text)
    group.add_argument("--keep-rows", action="store_true", help="fit rows that look like totals")
    for flag, text in [
        ("--blank", "what an empty cell means"),
        ("--absent", "what a row that a long table lacks means"),
        ("--gaps", "what a period that has no row means"),
    ]:
        group.add_argument(flag, choices=["zero", "missing"], help=text)


def layout(arguments: Namespace) -> Layout:
    return Layout(**{field.name: getattr(arguments, field.name) for field in fields(Layout)})


def run(arguments: Namespace) -> None:
    if arguments.counts is None and arguments.mixing not in (None, *MIXING):
        arguments.counts, arguments.mixing = Path(arguments.mixing), "yes"  # It took the file.
    if arguments.counts is None and not arguments.example:
        raise ValueError("name the table to fit, as in: mpmrf fit counts.csv")
    if arguments.mixing not in (None, *MIXING):
        raise ValueError(f"--mixing is {arguments.mixing!r}; it must be yes, no or auto")
    if fit_events.is_wanted(arguments):
        fit_events.run(arguments, MIXING[arguments.mixing or "auto"])
        return
    if arguments.output:
        check_model_path(arguments.output)
        check_output(arguments.output, arguments.counts)
    tree = read_model(arguments.tree, Dialect()).tree if arguments.tree else None
    found = Findings()
    try:
        with listening(found.append):
            counts, reading = read_counts(arguments.counts, dialect(arguments), layout(arguments))
    finally:  # The doubts come last, among the fit's warnings.
        for message in found.notes:
            terminal.tell("note", message)
    with terminal.progress():
        result = with_reading(_fit(counts, tree, arguments), reading)
    if arguments.output:
        result.model.save(arguments.output)

    if arguments.json:
        how_read = {"notes": found.notes, "reading": [reading.document()]}
        terminal.print_json(_document(result) | how_read)
    else:
        print(to_text(summarise(result, with_warnings=False)))
        print("", *terminal.account(reading), sep="\n", flush=True)
        if arguments.output:
            print(f"\nSaved the model as {printable(arguments.output)}.", flush=True)
    for message in result.warnings:
        terminal.tell("warning", message)


def _fit(counts: CountTable, tree: Tree | None, arguments: Namespace) -> Fit:
    labels, values = counts.labels, counts.values
    mixing = MIXING[arguments.mixing or "no"]
    if arguments.series:
        if mixing or arguments.exposure:
            raise ValueError("--series takes neither --mixing nor --exposure")
        if len(labels) > 1:
            raise ValueError(f"--series fits one column, and there are {len(labels)}; see --drop")
        return fit_labelled(values.T, None, Tree.series(len(values)), True, True)
    if len(labels) == 1:
        note("one column is one vertex; to fit it as a time series, pass --series")
    common = arguments.common_mean, arguments.common_alpha
    names = Labels(tuple(labels)) if tree is None else matched(tree, labels)
    return fit_labelled(values, names, tree, *common, mixing, counts.exposure)


def _document(fit: Fit) -> dict[str, object]:
    model, labels = fit.model, as_text(fit.model.tree.vertices)
    by_vertex = {"lam": model.lam, "lam_stderr": fit.lam_stderr, "dispersion": fit.dispersion}
    edges = zip(model.tree.edges, model.alpha.tolist(), fit.alpha_stderr.tolist(), strict=True)
    return {
        "periods": fit.periods,
        "vertices": len(labels),
        "missing": fit.missing,
        "likelihood": "composite" if fit.missing else "full",
        "loglik": fit.loglik,
        "independent_loglik": fit.independent_loglik,
        "parameters": fit.parameters,
        "mixing": model.mixing,
        "mixing_stderr": fit.mixing_stderr,
        "aic": fit.aic,
        "bic": fit.bic,
        "model_total_variance": fit._findings.model_variance,
        "observed_total_variance": fit._findings.observed_variance,
        **{key: dict(zip(labels, of.tolist(), strict=True)) for key, of in by_vertex.items()},
        "edges": [
            {"edge": [str(u), str(v)], "alpha": alpha, "alpha_stderr": error}
            for (u, v), alpha, error in edges
        ],
        "warnings": list(fit.warnings),
    }
