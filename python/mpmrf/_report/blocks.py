"""What a section of a report can give. Each form of the report takes the blocks that suit it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias, TypeVar

from mpmrf._report.tables import Table

if TYPE_CHECKING:
    import matplotlib.axes

Axes: TypeAlias = "matplotlib.axes.Axes"  # By name, as only a page needs Matplotlib.
_Kind = TypeVar("_Kind")


class Alert(NamedTuple):
    """A sign that the figures are wrong. It is `told` if it was also given as a warning."""

    text: str
    told: bool = False


class Caveat(NamedTuple):
    """What the data cannot tell, however well the model suits them."""

    text: str


class Note(NamedTuple):
    """Something that was left out. The command tells it on standard error."""

    text: str


class Prose(NamedTuple):
    """A paragraph. One that is `only_page` explains the page, and the text leaves it out."""

    text: str
    only_page: bool = False


class Card(NamedTuple):
    """A headline figure at the top of the page, with a few lines below it."""

    heading: str
    figure: str
    unit: str | None = None
    lines: Sequence[str] = ()


class Input(NamedTuple):
    """A fact that the page lists at its foot. The text starts with its `lines`, if it has any."""

    name: str
    text: str
    lines: Sequence[str] = ()


@dataclass(frozen=True)
class Picture:
    """Only a page calls `draw`, so it alone should import `mpmrf.plot`.

    Two in a row whose `width` is "half" stand side by side. A phone gets the picture drawn again
    at any `narrow_inches`. The labels may hold a user's text.
    """

    heading: str
    caption: str
    draw: Callable[[Axes], object]
    inches: tuple[float, float] = (4.8, 3.0)
    width: Literal["whole", "middling", "half"] = "middling"
    narrow_inches: tuple[float, float] | None = None
    xlabel: str | None = None
    ylabel: str | None = None


class Keys(NamedTuple):
    """Keys for the JSON, made only if it is asked for.

    Where sections give the same key, dicts are merged by key and lists by place, so any section
    can add to each level's entry in "risk".
    """

    make: Callable[[], dict[str, object]]


Block: TypeAlias = Alert | Caveat | Note | Prose | Card | Input | Picture | Keys | Table
Blocks: TypeAlias = Iterator[Block]


def among(blocks: Iterable[Block], kind: type[_Kind]) -> list[_Kind]:
    return [block for block in blocks if isinstance(block, kind)]
