"""What users keep on disk: an object of each public type, and a model in each format.

`python tests/stored.py FOLDER` writes them with the installed mpmrf, beside the answers that it
gives. Run it once for a release, under the oldest NumPy, whose pickles every later one reads.
"""

import json
import pickle
import sys
import warnings
from collections.abc import Mapping
from dataclasses import fields
from enum import Enum
from pathlib import Path

import numpy as np

import mpmrf
from mpmrf import MPMRF, Distortion, EventTable, Layer, Portfolio, Programme, Severity, Tree

FORMATS = ("json", "csv", "tsv", "xlsx")


class Exponential:
    """Stands in for a distribution of SciPy's, whose pickles are tied to its own release."""

    def sf(self, x):
        return np.exp(-np.maximum(x, 0) / 20)


def model():
    edges = [("Tampa, FL", "Zürich"), ("03401", "Tampa, FL"), ("Tampa, FL", "=Miami")]
    return MPMRF(edges, [0.1 + 0.2, 1.2, 0.7, 2.0], [0.5, 0.0, 0.25])


def mixed_model():
    return MPMRF(model().tree, model().lam, model().alpha, mixing=0.4)


def portfolio():
    observed = Severity.from_sample([3.0, 7.5, 31.0], limit=[5, 10, 20, 40], weights=[3, 2, 1])
    flood = MPMRF([("Zürich", "Bern")], 0.2, 0.5), Severity([0.1, 0.5, 0.4], step=2)
    return Portfolio({"wind": (model(), observed), "flood": flood}, mixing=0.3)


def events():
    losses = [1.0 + i * i % 17 for i in range(40)]
    return {"year": [2001 + i // 4 for i in range(40)], "site": [*"ABAC"] * 10, "loss": losses}


def tables():
    """One of rates with uncertain losses, and a record with a tail."""
    losses, more = [[3, 1], [0, 10.5], [5, 5]], {"std": [0, 15, 9], "max_loss": [4, np.inf, 25]}
    rated = EventTable(losses, [1, 0.5, 0.4], sites=["Bern", 7], perils=[*"aab"], **more)
    return rated, EventTable.read(events()).indexed(0.03).extrapolated()


def portfolio_with_a_table():
    return Portfolio({"quake": tables()[0], "flood": portfolio().parts["flood"]}, mixing=0.3)


def objects():
    severities = [
        Severity([0.1, 0.5, 0.4], step=2),
        Severity.from_sample([3.0, 7.5, 31.0], 2, deductible=1, limit=20, method="round"),
        Severity.from_distribution(Exponential(), 2, limit=50),
        Severity.from_distribution(Exponential(), 2, deductible=5, method="up"),
        Severity.from_distribution(Exponential(), 2, limit=[10, 20, 30, 40]),
        Severity.from_distribution(Exponential(), limit=50),
        Severity.from_sample([1.0, 2.0, 4.0, 5.0, 7.0, 12.0, 30.0], 1, limit=80, tail_above=1.5),
    ]
    total = model().total()
    with warnings.catch_warnings(action="ignore", category=mpmrf.FitWarning):
        fits = [mpmrf.fit(model().rvs(60, 1) * k, common_alpha=k > 1) for k in (1, 3)]
        fits += [mpmrf.fit(mixed_model().rvs(60, 1), mixing=True, exposure=[1, 2] * 30)]
        event_fit = mpmrf.fit_events(events())
    layer = Layer(2, 1, share=0.5, reinstatements=[1.0], aggregate_deductible=1)
    mixed = Tree([(7, "a"), ("a", (1, 2))])
    scoped = Layer(4, 1, name="risk", premium=2, sites={"Bern": 0.5}, perils="a", per_site=True)
    programme, (rated, record) = Programme(scoped, [layer]), tables()
    outcome, given = rated.total().reinsure(programme, size=5000), model().given({"Zürich": 2})
    return {
        "EventTable": [rated, record],
        "Tail": [record.tail],
        "Programme": [programme],
        "Outcome": [outcome, record.burning_cost(layer)],
        "Estimate": [outcome.net, rated.total().given([7], 20), given.total()],
        "StandardErrors": [outcome.net.standard_error(0.9)],
        "Given": [given],
        "Tree": [mixed, Tree.star(4), Tree(np.array([[30, 10], [10, 20]])), Tree([], ["a"])],
        "RootedTree": [mixed.rooted("a")],
        "MPMRF": [model(), mixed_model()],
        "Severity": severities,
        "Total": [
            total,
            model().total(severities[0]),
            model().total(severities[:4]),
            model().total(severities[5], rtol=1e-3),
            portfolio().total(),
            total.ceded(layer),
            total.net(layer),
            rated.total(),
            rated.total().of({7: 1.2}, perils=["a"]),
        ],
        "Portfolio": [portfolio(), portfolio_with_a_table()],
        "Layer": [layer, scoped],
        "Distortion": [
            Distortion.ph(0.7),
            Distortion.wang(0.3),
            Distortion.dual(2),
            Distortion.tvar(0.9),
        ],
        "Largest": [total.largest],
        "ParetoTail": [severities[-1].tail],
        "EventFit": [event_fit],
        "Interval": [event_fit.interval(0.9, resamples=20)],
        "Part": [portfolio().parts["flood"]],
        "SensitivitiesByPart": [portfolio().total().tvar_sensitivities(0.9)],
        "Clusters": [total.clusters],
        "Sensitivities": [total.tvar_sensitivities(0.99)],
        "Fit": fits,
        "Order": list(mpmrf.Order),
        **{
            name: [getattr(mpmrf, name)("a message")]
            for name in ("Cancelled", "FitWarning", "LimitError", "StepWarning", "TailWarning")
        },
    }


def answers(x):
    """The object's content as a flat list of text and numbers."""
    match x:
        case Tree():
            parts = [repr(x.vertices), repr(x.edges)]
        case mpmrf.RootedTree():
            parts = [x.tree, repr(x.order)]
        case MPMRF():
            parts = [x.tree, x.lam, x.alpha, *filter(None, [x.mixing])]
        case Portfolio():
            parts = [repr(x.sites), x.mixing, x.parts]
        case Severity():
            parts = [x.step, x.mean(), x.var(), x.sf([0, 2, 18, 60])]
        case mpmrf.Total() if x.step is None:
            parts = [x.model, x.mean_contributions()]
        case mpmrf.Total():
            parts = [x.model, x.step, x.var(), x.sf(10), x.tvar_contributions(0.99)]
        case mpmrf.Clusters():
            parts = [x.rate, x.pmf([1, 2, 3])]
        case mpmrf.Sensitivities():
            parts = [x.lam, x.alpha]
        case mpmrf.Fit():
            parts = [x.model, x.loglik, x.independent_loglik, x.parameters, x.aic, x.bic]
            parts += [x.lam_stderr, x.alpha_stderr, x.dispersion, x.periods, x.missing, *x.warnings]
        case mpmrf.EventFit():
            parts = [x.portfolio, x.periods, x.events, x.unconnected, x.warnings, x.notes]
        case Layer():
            first, later = fields(x)[:6], fields(x)[6:]
            parts = [getattr(x, term.name) for term in first]
            parts += [getattr(x, t.name) for t in later if getattr(x, t.name) != t.default]
        case EventTable():
            parts = [repr(x.sites), x.rates, x.mixing, x.periods, x.warnings, x.notes, x.tail]
            parts += [x.total().cov_contributions()]
        case Programme():
            parts = x.stages
        case mpmrf.Outcome():
            parts = [x.programme, x.size, x.net]
        case mpmrf.Estimate():
            parts = [f"{x.mean():.2g}"]
        case mpmrf.Given():
            parts = [x.model, x.probability, x.mean()]
        case Distortion():
            parts = [x([0.01, 0.5])]
        case mpmrf.Largest():
            parts = [x.sf([0, 1, 2])]
        case Mapping():
            parts = x.items()
        case tuple():
            parts = x
        case Enum():
            parts = [x.name]
        case Exception():
            parts = x.args
        case _:
            return np.ravel(x).tolist()
    return [answer for part in parts for answer in answers(part)]


def write(folder):
    folder.mkdir()
    lines = []
    for name, values in objects().items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(values))
        lines.append(f'  "{name}": {json.dumps(list(map(answers, values)))}')
    (folder / "answers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    for extension in FORMATS:
        model().save(folder / f"model.{extension}")
        mixed_model().save(folder / f"mixed.{extension}")
    portfolio().save(folder / "portfolio.json")
    portfolio_with_a_table().save(folder / "with_a_table.json")
    tables()[1].save(folder / "table.json")


if __name__ == "__main__":
    import stored  # So that the pickles name this module, and not __main__.

    stored.write(Path(sys.argv[1]))
