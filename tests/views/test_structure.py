"""The modules of views, in Python and in JavaScript, depend on one another openly and one way."""

import ast
import json
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import emlib.views
from emlib._course.publish import live
from emlib.views._kit.scripts import PLAYER, joined

VIEWS = Path(emlib.views.__file__).parent
TREES = {
    ".".join(path.relative_to(VIEWS.parents[1]).with_suffix("").parts): ast.parse(path.read_bytes())
    for path in VIEWS.rglob("*.py")
    if path.stem != "__init__"
}


def imported(tree):
    """(module, name) for each import from views, late or under TYPE_CHECKING too."""
    nodes = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    pairs = [(node.module, alias.name) for node in nodes for alias in node.names]
    return [(module, name) for module, name in pairs if module.startswith("emlib.views")]


def test_no_imports_go_in_a_circle():
    needs = {
        importer: {module if module in TREES else f"{module}.{name}" for module, name in pairs}
        for importer, pairs in zip(TREES, map(imported, TREES.values()), strict=True)
    }
    assert "emlib.views._kit.widget" in needs["emlib.views.explorer"]
    assert set(TopologicalSorter(needs).static_order()) == set(TREES)  # A circle raises.


def test_no_module_takes_an_underscored_name_from_another():
    names = {name for tree in TREES.values() for module, name in imported(tree) if module in TREES}
    assert "Picture" in names
    assert not {name for name in names if name.startswith("_")}


def deno(*arguments, text=None):
    command = [sys.executable, "-m", "deno", *map(str, arguments)]
    return subprocess.run(command, input=text, capture_output=True, encoding="utf-8")


def test_modules_are_joined_once_each_and_after_what_they_need(tmp_path):
    sources = {
        "a": "export const a = 1;\n",
        "b": 'import { a } from "./a.js";\nexport const b = a + 1, c = 3;\n',
        "top": 'import {\n  b,\n  c,\n} from "./b.js";\nimport { a } from "./a.js";\n'
        "console.log(`${a}${b}${c}`);\n",
    }
    for name, source in sources.items():
        (tmp_path / f"{name}.js").write_text(source)
    assert deno("run", "--ext=js", "-", text=joined(tmp_path / "top.js")).stdout == "123\n"


@pytest.mark.parametrize(
    "script", [joined(PLAYER / "notebook.js"), live.script()], ids=["notebook", "site"]
)
def test_joined_modules_import_nothing_and_declare_no_name_twice(script):
    names = declared(script)
    assert "mount" in names and len(names) == len(set(names))
    assert not re.findall(r"^import\b.*", script, flags=re.M)


def declared(script):
    start = r"^(?:export )?(?:async )?(?:const|let|function|class) (\w+)"
    return re.findall(start, script, flags=re.M)


def test_each_module_of_the_player_imports_what_it_uses():
    """Once they are joined, a missing import or export would go unnoticed."""
    assert deno("run", PLAYER / "notebook.js").returncode == 0
    report = json.loads(deno("lint", "--json", "--rules-include=no-undef", PLAYER).stdout)
    unknown = {each["message"].split()[0] for each in report["diagnostics"]}
    assert "document" in unknown  # The browser's own names are unknown to deno.
    assert not unknown & set(declared(joined(PLAYER / "notebook.js")))
