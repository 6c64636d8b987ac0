"""Imports point down only, and each package keeps to its own private names."""

import ast
from collections import Counter
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import qx

# From the top. A module may import from its own folder and from any line below its own.
LAYERS = [
    "__init__ __main__",
    "_cli",
    "_export",
    "plot",
    "_logs",
    "_planning",
    "_staffing _sweep _targets _storing",
    "_interval",
    "_bounds",
    "extras",
    "_evaluate",
    "transient",
    "_search",
    "_transient",
    "_simulation",
    "approximations",
    "_exact",
    "_solution",
    "_decay",
    "two_moment",
    "extremal",
    "_scope",
    "_models _measures _sums",
    "_partial",
    "_lattice",
    "_laws",
    "_stopping _quantiles",
    "_results _numerics _units _effort",
    "_checks _errors _progress _scipy",
    "_core __version__",
]
DEPTH = {name: depth for depth, line in enumerate(LAYERS) for name in line.split()}
PACKAGE = Path(qx.__file__).parent
PARTS = sorted({path.relative_to(PACKAGE).parts[0].split(".")[0] for path in PACKAGE.rglob("*.py")})


def files_of(part):
    return [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")]


@cache
def tree_of(path):
    return ast.parse(path.read_text(encoding="utf-8"))


def imported(path):
    """Yield the dotted name, as a list, of everything that a file imports."""
    package = ["qx", *path.relative_to(PACKAGE).parts[:-1]]
    for node in ast.walk(tree_of(path)):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            module = node.module.split(".") if node.module else []
            yield from ([*base, *module, alias.name] for alias in node.names)


@pytest.mark.parametrize("part", PARTS)
def test_imports_point_down(part):
    for path in files_of(part):
        for name in imported(path):
            if name[0] == "qx" and name[1] != part:
                assert DEPTH[name[1]] > DEPTH[part], f"{path.name} imports {'.'.join(name)}"
            assert name[:2] not in (["scipy", "stats"], ["scipy", "signal"]), path.name


def test_kernels_know_nothing_of_python():
    sources = list((Path(__file__).parent.parent / "cpp").rglob("*.?pp"))
    bound = {path.parent.name for path in sources if "pybind11" in path.read_text(encoding="utf-8")}
    assert bound == {"bindings"}


def module_of(name):
    """Return the file that an imported name comes from, or None if it is not qx's Python."""
    for end in range(len(name), 1, -1) if name[0] == "qx" else ():
        path = PACKAGE.joinpath(*name[1:end])
        for file in (path.with_suffix(".py"), path / "__init__.py"):
            if file.exists():
                return file
    return None


def test_no_import_cycle():
    """Imports inside functions and under TYPE_CHECKING count too."""
    graph = {path: set(map(module_of, imported(path))) - {None} for path in PACKAGE.rglob("*.py")}
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph)


@pytest.mark.parametrize("part", PARTS)
def test_no_package_reaches_for_the_private_names_of_another(part):
    nodes = [(path, node) for path in files_of(part) for node in ast.walk(tree_of(path))]
    own = {"_asdict", "_replace", *(defined(node) for _, node in nodes)}
    reached = [
        f"{path.name}:{node.lineno} {ast.unparse(node)}"
        for path, node in nodes
        if isinstance(node, ast.Attribute) and is_private(node.attr) and node.attr not in own
        if ast.unparse(node.value) not in ("self", "cls", "super()")
    ]
    reached += [
        f"{path.name} {'.'.join(name)}"
        for path in files_of(part)
        for name in imported(path)
        if name[0] == "qx" and name[1] != part and any(map(is_private, name[2:]))
    ]
    assert reached == []


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def defined(node):
    """Return the name that a node defines, if any."""
    if isinstance(getattr(node, "ctx", None), ast.Store):
        return getattr(node, "attr", None) or getattr(node, "id", None)
    return node.name if isinstance(node, ast.FunctionDef) else None


def test_no_two_shared_classes_have_one_name():
    tops = (node for path in PACKAGE.rglob("*.py") for node in tree_of(path).body)
    names = Counter(x.name for x in tops if isinstance(x, ast.ClassDef) and not is_private(x.name))
    assert [name for name, count in names.items() if count > 1] == []
