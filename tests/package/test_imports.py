"""Imports run one way, between modules and between folders. Those for types alone do not count."""

import ast
import re
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[2] / "python" / "mpmrf"


def statements(node, with_types):
    """The imports anywhere below a node, those inside functions included."""
    if isinstance(node, ast.Import | ast.ImportFrom):
        yield node
    for_types = isinstance(node, ast.If) and ast.unparse(node.test).endswith("TYPE_CHECKING")
    for child in node.orelse if for_types and not with_types else ast.iter_child_nodes(node):
        yield from statements(child, with_types)


def imported(path, package):
    """The files that one file imports."""
    text = path.read_text("utf-8")
    if path.suffix != ".py":  # Cython is not Python, but its imports are.
        text = "\n".join(re.findall(r"^ *((?:from \S+ )?import [\w, .]+)$", text, re.MULTILINE))
    # The root imports by name, on first use, what it shows to type checkers.
    for node in statements(ast.parse(text), with_types=path == package / "__init__.py"):
        for alias in node.names:
            base, name = package.parent, alias.name
            if isinstance(node, ast.ImportFrom):
                base = path.parents[node.level - 1] if node.level else base
                name = f"{node.module or ''}.{name}"
            named = base.joinpath(*name.split("."))
            files = (
                file
                for module in (named, named.parent)
                for file in (module / "__init__.py", *map(module.with_suffix, (".py", ".pyx")))
            )
            yield from [file for file in files if package in file.parents and file.is_file()][:1]


def circle(package):
    """The names on some circle. An import ties the two files or folders where their paths part."""
    needs = defaultdict(set)
    for path in package.rglob("*"):
        if path.suffix in (".py", ".pyx", ".pxi"):
            for other in set(imported(path, package)) - {path}:
                ours, theirs = (file.relative_to(package).parts for file in (path, other))
                depth = next(i + 1 for i, part in enumerate(ours) if part != theirs[i])
                needs["/".join(ours[:depth])].add("/".join(theirs[:depth]))
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        return set(error.args[1])
    return set()


def test_the_package_has_no_import_circle():
    assert (PACKAGE / "_trees/tree.py") in imported(PACKAGE / "_sources/model.py", PACKAGE)
    assert circle(PACKAGE) == set()


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("b.py", "import p.a", {"a.py", "b.py"}),
        ("b.py", "from . import a", {"a.py", "b.py"}),
        ("b.py", "def f():\n    from p.a import x", {"a.py", "b.py"}),
        ("b.py", "from p import x", {"__init__.py", "a.py", "b.py"}),
        ("b.py", "if TYPE_CHECKING:\n    import p.a", set()),
        ("folder/other.py", "from ..a import x", {"a.py", "folder"}),
        ("folder/part.pxi", "cimport c\nfrom p.a import x", {"a.py", "folder"}),
    ],
)
def test_a_circle_is_found(tmp_path, name, text, expected):
    package = tmp_path / "p"
    (package / "folder").mkdir(parents=True)
    files = {"__init__.py": "from p.a import x", "a.py": "from p import b\nimport p.folder.c"}
    for file, source in (files | {"b.py": "", "folder/c.py": "", name: text}).items():
        (package / file).write_text(source)
    assert circle(package) == expected


@pytest.mark.parametrize(
    ("stage", "forbidden"),
    [
        ("clusters", r"(law|occurrences|reinsurance|total)/"),
        (
            "law",
            r"total/|tree/|model/|severity/|occurrences/|clusters/(?!exponent|spectrum|contour)",
        ),
        ("occurrences", r"(reinsurance|total)/"),
        ("reinsurance", r"clusters/|occurrences/\w+/"),
    ],
)
def test_a_stage_sees_only_the_interface_of_the_one_before(stage, forbidden):
    files = list((Path(__file__).parents[2] / "cpp" / "src" / stage).rglob("*pp"))
    assert files
    assert [f.name for f in files if re.search(f'#include "({forbidden})', f.read_text())] == []
