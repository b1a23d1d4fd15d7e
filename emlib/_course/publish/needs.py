"""Which of a chapter's statements some code needs, so that a browser runs those and no others."""

import ast
import builtins
import symtable
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

_IN_PLACE = {"add", "append", "clear", "extend", "fill", "insert", "pop", "remove", "reverse"}
_IN_PLACE |= {"reset", "setdefault", "show", "sort", "update"}
_ALWAYS_BINDS = ast.Assign | ast.FunctionDef | ast.ClassDef | ast.Import | ast.ImportFrom
#: What `from module import *` changes. It is needed if some name has no other origin.
_STAR = "*"


@dataclass
class Statement:
    source: str
    replaces: set[str]  # names whose earlier value no longer matters
    changes: set[str]
    reads: set[str]
    reads_later: set[str]  # inside a function, and so whenever that is called


def statements(cells: list[str]) -> list[Statement]:
    found = [_described(node) for cell in cells for node in _nodes(cell)]
    # Every draw from a generator changes what the next one gives.
    generators = {
        name
        for each in found
        if "default_rng(" in each.source and not each.reads_later
        for name in each.replaces
    }
    drawing = generators.union(*(each.replaces for each in found if each.reads_later & generators))
    for each in found:
        each.changes |= (
            generators if each.reads & (drawing - generators) else each.reads & generators
        )
    return found


def needed(earlier: list[Statement], source: str) -> tuple[int, ...]:
    """The places in `earlier`, in order."""
    own = statements([source])
    defined = {name for each in own for name in each.replaces}
    at_first: set[str] = set()
    for each in reversed(own):
        at_first = at_first - each.replaces | each.reads
    at_first |= {name for each in own for name in each.reads_later} - defined
    always: set[str] = set()
    known = {*vars(builtins), "display"}.union(*(each.changes for each in (*earlier, *own)))
    while True:
        wanted, kept = at_first | always, []
        for place, each in reversed([*enumerate(earlier)]):
            if each.changes & wanted:
                kept.append(place)
                wanted = wanted - each.replaces | each.reads | always
        later = {name for place in kept for name in earlier[place].reads_later}
        later |= {_STAR} if wanted - known else set()
        if later <= always:
            return tuple(reversed(kept))
        always |= later


def _nodes(cell: str) -> Iterator[ast.stmt]:
    """Imports come one name at a time, also from inside a `try`."""
    with suppress(SyntaxError):  # IPython's own syntax, or a reader's slip
        symtable.symtable(cell, "<cell>", "exec")  # It refuses some code that parses.
        for node in ast.parse(cell).body:
            guarded = isinstance(node, ast.Try) and all(
                isinstance(each, ast.Import | ast.ImportFrom) for each in node.body
            )
            for each in node.body if guarded and isinstance(node, ast.Try) else [node]:
                if isinstance(each, ast.Import):
                    yield from (ast.Import([name]) for name in each.names)
                elif isinstance(each, ast.ImportFrom):
                    yield from (
                        ast.ImportFrom(each.module, [name], each.level) for name in each.names
                    )
                else:
                    yield each


class _AsGenerators(ast.NodeTransformer):
    """From Python 3.12, `symtable` lists any other comprehension's variables as the cell's own."""

    def visit(self, node: Any) -> Any:
        self.generic_visit(node)
        if isinstance(node, ast.DictComp):
            return ast.GeneratorExp(ast.Tuple([node.key, node.value], ast.Load()), node.generators)
        if isinstance(node, ast.ListComp | ast.SetComp):
            return ast.GeneratorExp(node.elt, node.generators)
        return node


def _described(node: ast.stmt) -> Statement:
    if isinstance(node, ast.ImportFrom) and node.names[0].name == _STAR:
        return Statement(ast.unparse(node), set(), {_STAR}, set(), set())
    scoped = _AsGenerators().visit(ast.parse(source := ast.unparse(node)))
    table = symtable.symtable(ast.unparse(scoped), "<cell>", "exec")
    symbols = table.get_symbols()
    binds = {each.get_name() for each in symbols if each.is_assigned() or each.is_imported()}
    now, later = {each.get_name() for each in symbols if each.is_referenced()}, set[str]()
    _globals(table, now, later)
    changed = binds | {*_changed_in_place(node)}
    if isinstance(node, _ALWAYS_BINDS):
        return Statement(source, binds, changed, now, later)
    loops = {
        n.id
        for each in ast.walk(node)
        if isinstance(each, ast.For)
        for n in ast.walk(each.target)
        if isinstance(n, ast.Name)
    }
    return Statement(
        source,
        loops,
        changed,
        (now | (binds if isinstance(node, ast.AugAssign) else set())) - loops,
        later,
    )


def _globals(table: symtable.SymbolTable, now: set[str], later: set[str]) -> None:
    for inner in table.get_children():
        runs_now = inner.get_name().strip("<>") == "genexpr" or isinstance(inner, symtable.Class)
        names = now if runs_now else later
        names |= {s.get_name() for s in inner.get_symbols() if s.is_global() and s.is_referenced()}
        _globals(inner, names, later)


def _changed_in_place(node: ast.AST) -> Iterator[str]:
    """As in `table[i] = 0`, `model.monotone = False` and `rows.append(row)`."""
    if isinstance(node, ast.FunctionDef | ast.ClassDef | ast.Lambda):
        return
    target = None
    if isinstance(node, ast.Subscript | ast.Attribute) and not isinstance(node.ctx, ast.Load):
        target = node.value
    elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
        method = node.value.func
        if isinstance(method, ast.Attribute) and method.attr in _IN_PLACE:
            target = method.value
    while isinstance(target, ast.Subscript | ast.Attribute):
        target = target.value
    if isinstance(target, ast.Name):
        yield target.id
    for child in ast.iter_child_nodes(node):
        yield from _changed_in_place(child)
