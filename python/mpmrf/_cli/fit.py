"""``mpmrf fit``."""

import warnings
from argparse import ArgumentParser, Namespace
from dataclasses import fields, replace
from pathlib import Path

from mpmrf._cli import terminal
from mpmrf._cli.arguments import add_dialect, check_output, dialect
from mpmrf._errors import note
from mpmrf._files.count_table import CountTable, Layout, parse_counts
from mpmrf._files.grid import Dialect
from mpmrf._files.labels import as_text
from mpmrf._files.models import check_model_path, naming
from mpmrf._files.table import read_table
from mpmrf._fitting.fit import fit_labelled
from mpmrf._fitting.result import Fit
from mpmrf._fitting.summary import summarise
from mpmrf._labels import Labels
from mpmrf._loading import read_model
from mpmrf._text import printable
from mpmrf._tree import Tree

SUMMARY = "Fit a model, and its tree, to a table of counts."


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("counts", type=Path, metavar="COUNTS", help="a .csv, .tsv or .xlsx table")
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

    group = parser.add_argument_group("the table", "These overrule what is detected.")
    group.add_argument(
        "--layout",
        choices=["wide", "long", "transposed"],
        help="a column per vertex, a row per period and vertex, or a row per vertex",
    )
    group.add_argument("--header-row", type=int, metavar="N", help="from 1; 0 for no header")
    for flag, metavar, text in [
        ("--keep", "COLUMN", "fit this column, though it looks like periods or totals"),
        ("--drop", "COLUMN", "leave this column out"),
        ("--missing", "TEXT", "a cell, such as NA, that marks a missing value"),
    ]:
        group.add_argument(flag, action="append", default=[], metavar=metavar, help=text)
    group.add_argument("--keep-rows", action="store_true", help="fit rows that look like totals")
    group.add_argument(
        "--absent", choices=["zero", "missing"], help="what a row that a long table lacks means"
    )
    add_dialect(parser)


def run(arguments: Namespace) -> None:
    if arguments.output:
        check_model_path(arguments.output)
        check_output(arguments.output, arguments.counts)
    tree = _tree_of(arguments.tree) if arguments.tree else None
    layout = Layout(**{field.name: getattr(arguments, field.name) for field in fields(Layout)})
    notes: list[warnings.WarningMessage] = []
    try:
        with naming(arguments.counts), warnings.catch_warnings(record=True) as notes:
            counts = read_table(
                arguments.counts, dialect(arguments), lambda grid: parse_counts(grid, layout)
            )
    finally:
        for entry in notes:
            terminal.tell("note", entry.message)
    with terminal.progress():
        result = _fit(counts, tree, arguments)
    if arguments.output:
        if evidence := result.model._evidence:
            read = tuple(str(entry.message) for entry in notes)
            result.model._with_evidence(replace(evidence, source=arguments.counts.name, notes=read))
        result.model.save(arguments.output)

    if arguments.json:
        terminal.print_json(_document(result) | {"notes": [str(entry.message) for entry in notes]})
    else:
        print(summarise(result, with_warnings=False), flush=True)
        if arguments.output:
            print(f"\nSaved the model as {printable(arguments.output)}.", flush=True)
    for message in result.warnings:
        terminal.tell("warning", message)


def _tree_of(path: Path) -> Tree:
    """With its labels as text, like the table's."""
    tree = read_model(path, Dialect()).tree
    return Tree._wrap(tree._core, Labels(tuple(as_text(tree.vertices))))


def _fit(counts: CountTable, tree: Tree | None, arguments: Namespace) -> Fit:
    labels, values = counts
    if arguments.series:
        if len(labels) > 1:
            raise ValueError(f"--series fits one column, and there are {len(labels)}; see --drop")
        return fit_labelled(values.T, None, Tree.series(len(values)), True, True)
    if len(labels) == 1:
        note("one column is one vertex; to fit it as a time series, pass --series")
    return fit_labelled(
        values, Labels(tuple(labels)), tree, arguments.common_mean, arguments.common_alpha
    )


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
