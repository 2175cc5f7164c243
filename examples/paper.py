"""Redraw the figures and tables of the numerical example in Côté, Cossette and Marceau (2024).

It prints the tables, and saves them and the figures in a folder. It needs the extra `plot`.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

from matplotlib.figure import Figure

from mpmrf import MPMRF, Total, Tree, plot

# Five stars in a row: each centre, its leaves, and their alpha in the second part of the example.
STARS = [
    (2, [1, *range(3, 9)], 0.8),
    (9, range(10, 16), 0.6),
    (16, range(17, 23), 0.5),
    (23, range(24, 30), 0.4),
    (30, range(31, 51), 0.9),
]
MIXED_ALPHA = {(centre, leaf): alpha for centre, leaves, alpha in STARS for leaf in leaves}
MIXED_ALPHA |= dict.fromkeys([(2, 9), (9, 16), (16, 23), (23, 30)], 0.1)
TREE = Tree(list(MIXED_ALPHA))
WATCHED = 1, 16, 30


def clusters(total: Total) -> dict[str, str]:
    return {"Cluster rate": f"{total.clusters.rate:g}", "Mean size": f"{total.clusters.mean():.3f}"}


def risk_measures(total: Total) -> dict[str, str]:
    row = {"Variance": f"{total.var():.2f}"}
    for level in 0.9, 0.99:
        row[f"VaR {level}"] = f"{total.value_at_risk(level):g}"
        row[f"TVaR {level}"] = f"{total.tail_value_at_risk(level):.2f}"
    return row | {"Entropic 0.1": f"{total.entropic(0.1):.2f}"}


def contributions(total: Total) -> dict[str, str]:
    shares = dict(zip(TREE.vertices, total.tvar_contributions(0.9), strict=True))
    tvar = total.tail_value_at_risk(0.9)
    return {f"Vertex {v}": f"{shares[v]:.2f} ({shares[v] / tvar:.2%})" for v in WATCHED}


def table(heading: str, rows: dict[str, dict[str, str]]) -> str:
    columns = ["", *next(iter(rows.values()))]
    lines = [
        columns,
        ["---"] * len(columns),
        *([name, *row.values()] for name, row in rows.items()),
    ]
    return f"## {heading}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def tables(totals: dict[str, Total], mixed: Total) -> Iterator[str]:
    for heading, row in [
        ("The compound Poisson form", clusters),
        ("Risk measures", risk_measures),
        ("Contributions to the TVaR at 0.9", contributions),
    ]:
        yield table(heading, {name: row(total) for name, total in totals.items()})
    rows = {f"Star of {centre}": {"alpha": f"{alpha}"} for centre, _, alpha in STARS}
    yield table("Mixed alpha, with lam 0.1", rows | {"Between stars": {"alpha": "0.1"}})
    yield f"P(M > 20) = {mixed.sf(20):.7f}\n"


def draw(totals: dict[str, Total], mixed: Total, folder: Path) -> None:
    pictures = {
        "tree": lambda ax: plot.tree(totals["alpha 0.7"], level=0.9, ax=ax),
        "pmf": lambda ax: plot.pmf(totals, upto=200, ax=ax),
        "cluster_pmf": lambda ax: plot.cluster_pmf(totals, ax=ax).set_ylim(1e-5, 1.5),
        "cdf": lambda ax: plot.cdf(totals, upto=200, ax=ax),
        "stop_loss": lambda ax: plot.stop_loss(totals, upto=200, ax=ax),
        "mixed_pmf": lambda ax: plot.pmf(mixed, upto=50, ax=ax),
        "conditional_means": lambda ax: plot.conditional_means(mixed, WATCHED, upto=50, ax=ax),
        "conditional_mean_cdf": lambda ax: plot.conditional_mean_cdf(mixed, WATCHED, ax=ax),
    }
    for name, picture in pictures.items():
        figure = Figure(layout="constrained")
        picture(figure.add_subplot())
        figure.savefig(folder / f"{name}.png", dpi=150)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="made if it does not exist")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    totals = {f"alpha {alpha}": MPMRF(TREE, 1, alpha).total() for alpha in (0, 0.3, 0.7, 0.9)}
    mixed = MPMRF(TREE, 0.1, MIXED_ALPHA).total()
    text = "\n".join(tables(totals, mixed))
    print(text, end="")
    (folder / "tables.md").write_text(text, encoding="utf-8")
    draw(totals, mixed, folder)


if __name__ == "__main__":
    main()
