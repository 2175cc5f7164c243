"""What quoted layers cost, and the capital that each programme saves for the money."""

from functools import partial

from mpmrf._base.errors import LimitError
from mpmrf._reinsurance.choice import comparison
from mpmrf._reinsurance.outcome import RTOL, Plan
from mpmrf._reinsurance.programme import Programme
from mpmrf._report.blocks import Axes, Blocks, Caveat, Keys, Picture
from mpmrf._report.cover import Cover
from mpmrf._report.subject import Subject
from mpmrf._report.tables import Column, Table, at_level, names, percents
from mpmrf._report.wording import Sampled, error_of, ratio, sentences, with_errors

_Figures = dict[str, float]

_HEADINGS = {
    "premium": "Premiums",
    "margin": "Mean margin",
    "value_at_risk": "VaR of the cost",
    "tail_value_at_risk": "TVaR of the cost",
    "capital_saved": "Capital saved",
}


def value(subject: Subject) -> Blocks:
    programmes, cover = subject.programmes, subject.cover
    quoted = cover is not None and any(one.layer.premium for one in cover.layers)
    if cover and quoted:
        yield _quotes(subject, cover)
    if not quoted and len(programmes) < 2:
        return
    try:
        rows = comparison(Plan.checked(subject.total, subject.level, RTOL, None, 0), programmes)
    except LimitError as error:
        yield Caveat(f"The capital saved could not be computed: {error}.")
        return
    found = {name: _figures(subject, each, rows[name]) for name, each in programmes.items()}
    yield _table(subject, found)
    if len(found) > 1:
        yield Picture(
            "Capital saved against its price",
            "A programme is better if it is higher and further left. The bars reach two standard "
            "errors each way.",
            partial(_draw, found),
            xlabel="Mean margin",
            ylabel="Capital saved",
        )
    yield Keys(lambda: {"programmes": [{"name": k, **with_errors(x)} for k, x in found.items()]})


def _quotes(subject: Subject, cover: Cover) -> Table:
    priced = cover.layers
    first = [one.layer.premium for one in priced]
    commission = [one.layer.premium * one.layer.commission for one in priced]
    later = [one.reinstated * one.layer.premium for one in priced]
    recovery = [one.mean for one in priced]
    margins = [a - b + c - d for a, b, c, d in zip(first, commission, later, recovery, strict=True)]
    return Table(
        "quotes",
        "What each layer costs and returns",
        {
            "Layer": Column(cover.programme._names(), names),
            "Quoted premium": Column([x or None for x in first]),
            "Rate on line": Column([x.on_line(x.layer.premium) or None for x in priced], percents),
            "Commission": Column([x or None for x in commission]),
            "Reinstatement premiums": Column([x or None for x in later]),
            "Mean recovery": Column(recovery),
            "Mean margin": Column(margins),
        },
        f"The margin is what the layer costs in an average {subject.period}: all its premiums, "
        "less the commission and the recovery.",
    )


def _figures(subject: Subject, programme: Programme, row: _Figures) -> _Figures:
    gross = subject.gross.measures
    mean, var, tvar = (
        Sampled(row[key], row[f"{key}_error"])
        for key in ("mean_cost", "value_at_risk", "tail_value_at_risk")
    )
    margin, saved = mean - gross.mean, gross.tail_value_at_risk[subject.level] - tvar
    return {
        "premium": sum(layer.premium for layer in programme.layers),
        "mean_cost": mean,
        "margin": margin,
        "value_at_risk": var,
        "tail_value_at_risk": tvar,
        "capital_saved": saved,
        "price_of_capital": ratio(margin, saved),
    }


def _table(subject: Subject, found: dict[str, _Figures]) -> Table:
    rows = [subject.gross.measures.at(subject.level), *found.values()]
    layers = [layer for each in subject.programmes.values() for layer in each.layers]
    return Table(
        "programmes",
        at_level("The capital saved for the money, at", subject.level),
        {
            "Programme": Column(["No reinsurance", *found], names),
            **{
                heading: Column([row.get(key) for row in rows], group=key)
                for key, heading in _HEADINGS.items()
            },
            "Margin over capital": Column([row.get("price_of_capital") for row in rows], percents),
        },
        sentences(
            "The cost is the net loss plus all premiums, those for reinstatements too, less "
            "commission. The capital saved is the gross TVaR less the TVaR of the cost. A "
            "programme is worth buying if its margin, as a part of the capital saved, is below "
            "your own cost of capital. All programmes are tried on the same sampled "
            f"{subject.periods}, and ± gives a standard error.",
            len(found) > 1 and f"The other tables are for the first, {next(iter(found))}.",
        ),
        "" if all(x.premium for x in layers) else "A layer with no quoted premium counts as free.",
    )


def _draw(found: dict[str, _Figures], ax: Axes) -> None:
    from mpmrf.plot._programmes import trade_off

    keys = "margin", "capital_saved"
    points = {name: [(row[k], error_of(row[k])) for k in keys] for name, row in found.items()}
    trade_off(points, ax)
