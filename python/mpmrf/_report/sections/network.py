"""A picture of the tree."""

from mpmrf._report.blocks import Axes, Blocks, Picture
from mpmrf._report.subject import Subject
from mpmrf._report.wording import sentences


def network(subject: Subject) -> Blocks:
    if subject.source._tables:
        return
    values = subject.gross.contributions[subject.level]
    label = f"Contribution to the {subject.as_gross('TVaR')}"
    if not subject.gross.has_shares:
        values, label = subject.source._mean_counts(), "Mean count"

    def draw(ax: Axes) -> None:
        from mpmrf import plot

        plot.tree(subject.total, values, label=label, ax=ax)
        ax.title.set_text(ax.get_title().replace("vertices", "sites", 1))
        for key in legend.get_texts() if (legend := ax.get_legend()) else ():
            words = key.get_text().replace("alpha", "correlation")
            key.set_text(words.replace("mixing", "shared factor"))

    few, several = len(subject.labels) < 8, len(subject.source._models) > 1
    yield Picture(
        "Sites and links",
        sentences(
            "A thicker link joins two sites whose counts of events are more strongly correlated.",
            several and "Of the links for all kinds of event, only the strongest are drawn.",
        ),
        draw,
        inches=(7.2, 2.4 if few else 4.0),
        width="whole",
        narrow_inches=(3.6, 2.8 if few else 5.6),
    )
