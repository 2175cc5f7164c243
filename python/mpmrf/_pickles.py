"""A pickle names the module of each class and function in it, so those names outlive any move."""

import sys
from importlib import import_module
from types import ModuleType

# Each module that a release's pickles may name, and where its contents are now.
MOVED = {
    "_contracts": "_reinsurance.contracts",
    "_errors": "_base.errors",
    "_evidence": "_base.evidence",
    "_largest": "_totals.largest",
    "_model": "_sources.model",
    "_options": "_base.options",
    "_orders": "_sources.orders",
    "_portfolio": "_sources.portfolio",
    "_runtime": "_core.runtime",
    "_severity": "_losses.severity",
    "_survival": "_losses.survival",
    "_total": "_totals.total",
    "_tree": "_trees.tree",
}


class _Forward(ModuleType):
    """Stands in for a module that has moved, and imports it only when a pickle asks."""

    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):  # Tools ask every loaded module for its `__file__` and the like.
            raise AttributeError(name)
        home = MOVED[self.__name__.removeprefix("mpmrf.")]
        return getattr(import_module(f"mpmrf.{home}"), name)


def forward_old_modules() -> None:
    sys.modules.update({f"mpmrf.{old}": _Forward(f"mpmrf.{old}") for old in MOVED})
