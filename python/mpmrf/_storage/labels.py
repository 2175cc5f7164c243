"""The labels that a file can hold."""

from collections import Counter
from collections.abc import Iterable, Sequence

from mpmrf._base.labels import Label


def check_storable(labels: Iterable[Label]) -> None:
    for label in labels:
        if isinstance(label, bool) or not isinstance(label, int | str):
            raise TypeError(f"the label {label!r} cannot be saved; it must be text or an integer")


def as_text(labels: Sequence[Label]) -> list[str]:
    """The labels as a table holds them."""
    check_storable(labels)
    texts = [str(label) for label in labels]
    if len(set(texts)) < len(texts):
        twice = Counter(texts).most_common(1)[0][0]
        raise ValueError(f"the labels {twice} and {twice!r} are the same as text; rename one")
    return texts
