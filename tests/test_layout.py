"""Imports point one way, and NumPy is enough to compute."""

import ast
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

import emlib

PACKAGE = Path(emlib.__file__).parent
MODULES = sorted(path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py"))

#: What each layer may import, beside itself and the core.
ALLOWED = {
    "core": set(),
    "models": set(),
    "data": set(),
    "_fit": {"models", "data"},
    "views": {"models", "data", "_fit", "emlib"},
    "exercises": {"models", "data", "emlib"},
    "_course": {"models", "data", "views", "exercises", "emlib"},
}


def layer(name):
    """`import emlib` itself brings in the models and the data, so it counts as a layer."""
    part = [*name.split("."), "emlib"][1]
    own_module = (PACKAGE / part).is_dir() or (PACKAGE / f"{part}.py").exists()
    return part if part in ALLOWED else "core" if own_module else "emlib"


def imported(source, package):
    """Every dotted name that the source imports, in whatever way."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{base}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(
            ("import_module", "__import__")
        ):
            name = node.args[0]
            # A name that is computed could be anything, unless it begins with its own package.
            own = ast.unparse(name).startswith(("f'{__name__}.", f"f'{package}."))
            text = name.value if isinstance(name, ast.Constant) else package if own else "emlib"
            yield resolve_name(text, package)


def violations(module, source):
    name = ".".join(["emlib", *module.with_suffix("").parts])
    names = [
        each for each in imported(source, name.rpartition(".")[0]) if each.split(".")[0] == "emlib"
    ]
    return [
        each for each in names if layer(each) not in {"core", layer(name), *ALLOWED[layer(name)]}
    ]


def test_imports_point_one_way():
    inner = [module for module in MODULES if module.name != str(module) or module.name[:2] != "__"]
    found = {str(m): violations(m, (PACKAGE / m).read_text(encoding="utf-8")) for m in inner}
    assert not {module: names for module, names in found.items() if names}


@pytest.mark.parametrize(
    ("module", "source"),
    [
        ("drivers.py", "from emlib.models import Dice"),
        ("drivers.py", "import emlib.models.dice"),
        ("drivers.py", "import emlib"),
        ("drivers.py", "from emlib import models"),
        ("drivers.py", "from . import models"),
        ("drivers.py", "from .models.dice import Dice"),
        ("drivers.py", "def late():\n    from emlib import views"),
        ("drivers.py", "importlib.import_module('emlib.views')"),
        ("drivers.py", "__import__('emlib.' + name)"),
        ("_judge/diagnosis/probes.py", "from emlib.models import Dice"),
        ("exponential/__init__.py", "from ..models import Dice"),
        ("models/_fast/markov.py", "from ... import data"),
        ("models/dice.py", "import emlib.views.style as style"),
        ("data/_io/files.py", "from emlib.models import Dice"),
        ("exercises/_kit.py", "from emlib.views import Table"),
        ("views/dice.py", "from emlib._course import cli"),
    ],
)
def test_a_planted_violation_is_caught(module, source):
    assert violations(Path(module), source)


def test_importing_emlib_loads_no_library_but_numpy():
    code = "import sys, numpy; old = {*sys.modules}; import emlib; print(*{*sys.modules} - old)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    others = {name.partition(".")[0] for name in loaded} - sys.stdlib_module_names
    assert {name for name in others if not name.startswith(("_cython", "cython"))} <= {
        "emlib",
        "numpy",
    }


def test_support_imports_nothing_else_of_emlib():
    found = {
        name
        for path in (PACKAGE / "_support").glob("*.py")
        for name in imported(path.read_text(encoding="utf-8"), "emlib._support")
        if name.startswith("emlib")
    }
    assert "emlib._support.checks.Array" in found
    assert not {name for name in found if not name.startswith("emlib._support.")}


def reached(source):
    """The underscored names that a module uses and does not define."""
    nodes, own, used = list(ast.walk(ast.parse(source))), set(), set()
    for node in nodes:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            own.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            own.add(node.id)
        elif isinstance(node, ast.Attribute):
            ours = isinstance(node.ctx, ast.Store) and ast.unparse(node.value) == "self"
            (own if ours else used).add(node.attr)
        elif isinstance(node, ast.ImportFrom) and (node.module or "").startswith("emlib"):
            used |= {alias.name for alias in node.names}
    modules = {part.removesuffix(".py") for module in MODULES for part in module.parts}
    others = {"_replace", "_fields", "_asdict", "_make"}  # A NamedTuple's public methods.
    private = {name for name in used if name.startswith("_") and not name.endswith("_")}
    return private - own - modules - others


def test_no_module_reaches_for_anothers_underscored_names():
    assert reached("from emlib.special import _log") == {"_log"}
    assert reached("model._split()") == {"_split"}
    found = {str(m): reached((PACKAGE / m).read_text(encoding="utf-8")) for m in MODULES}
    assert not {module: names for module, names in found.items() if names}
