"""Imports point down only."""

import ast
from pathlib import Path

import pytest

import qx

# From the top. A module may import from its own folder and from any line below its own.
LAYERS = [
    "__init__ __main__",
    "_cli",
    "plot",
    "_logs",
    "_staffing _sweep _targets _storing",
    "_interval",
    "_bounds",
    "_evaluate",
    "transient",
    "_search",
    "_simulation",
    "approximations",
    "_exact",
    "_solution",
    "_decay",
    "two_moment",
    "extremal",
    "_scope",
    "_models _measures",
    "_partial",
    "_laws",
    "_stopping _quantiles _lattice",
    "_results _numerics _units _effort",
    "_checks _errors",
    "_core __version__",
]
DEPTH = {name: depth for depth, line in enumerate(LAYERS) for name in line.split()}
PACKAGE = Path(qx.__file__).parent


def imported(path):
    """Yield the dotted name, as a list, of everything that a file imports."""
    package = ["qx", *path.relative_to(PACKAGE).parts[:-1]]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            module = node.module.split(".") if node.module else []
            yield from ([*base, *module, alias.name] for alias in node.names)


@pytest.mark.parametrize(
    "part",
    sorted(
        {path.stem for path in PACKAGE.glob("[!.]*") if path.suffix in ("", ".py")}
        - {"__pycache__"}
    ),
)
def test_imports_point_down(part):
    for path in [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")]:
        for name in imported(path):
            if name[0] == "qx" and name[1] != part:
                assert DEPTH[name[1]] > DEPTH[part], f"{path.name} imports {'.'.join(name)}"
            assert name[:2] not in (["scipy", "stats"], ["scipy", "signal"]), path.name


def test_kernels_know_nothing_of_python():
    sources = list((Path(__file__).parent.parent / "cpp").rglob("*.?pp"))
    bound = {path.parent.name for path in sources if "pybind11" in path.read_text(encoding="utf-8")}
    assert bound == {"bindings"}
