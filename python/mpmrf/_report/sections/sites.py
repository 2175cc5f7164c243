"""Each site's part of the TVaR."""

from mpmrf._report.blocks import Blocks, Keys, Note
from mpmrf._report.subject import Subject
from mpmrf._report.tables import Column, Table, at_level, figures, names, percents
from mpmrf._report.wording import parts_of_sum


def sites(subject: Subject) -> Blocks:
    gross, tvar = subject.gross, subject.as_gross("TVaR")
    counts = Column(subject.source._mean_counts(), figures)
    if gross.has_shares:
        shares = gross.contributions[subject.level]
        yield Table(
            "sites",
            at_level(f"Largest contributions to the {tvar} at", subject.level),
            {
                "Site": Column(subject.labels, names),
                "Mean count": counts,
                **({"Mean loss": Column(gross.mean_contributions)} if subject.in_money else {}),
                "Contribution": Column(shares, group="TVaR"),
                "Share": Column(parts_of_sum(shares), percents),
            },
            ranked_by="Contribution",
        )
    else:
        yield Note(f"the mean loss is infinite, so the {tvar} has no shares; see --limit")
    columns = {"vertex": Column(subject.labels, names), "lam": counts}
    for name, side in subject.sides.items():
        prefix = f"{name}_".removeprefix("gross_")
        by_level = side.contributions.items()
        parts = {f"{prefix}tvar_contribution_{level!r}": Column(x) for level, x in by_level}
        means = Column(side.mean_contributions)
        if prefix:
            columns |= {f"{name}_mean": means} | parts
        else:
            columns |= parts | ({"mean_loss": means} if subject.in_money else {})
    yield Table("contributions", "Each site's part of the TVaR at each level", columns, shown=False)
    yield Keys(
        lambda: {
            "mean_contributions": subject.by_label(gross.mean_contributions),
            "risk": [{"contributions": subject.by_label(x)} for x in gross.contributions.values()],
        }
    )
