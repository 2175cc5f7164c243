"""What the files hold, as plain data, so that reading and writing need no model."""

from dataclasses import dataclass, field

from mpmrf._base.evidence import Evidence
from mpmrf._trees.tree import Tree


@dataclass(frozen=True, eq=False)
class ModelRecord:
    """A model's parameters, in the tree's order. The model that is built from them checks them."""

    tree: Tree
    lam: list[float]
    alpha: list[float]
    mixing: float = 0.0
    evidence: Evidence | None = field(default=None, kw_only=True)
