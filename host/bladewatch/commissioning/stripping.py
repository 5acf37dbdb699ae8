"""Strips the firmware of names that nothing looks up, as a linker strips symbols.

MicroPython keeps each distinct name in its heap for good, and doubles its table of them when that is full.
Private names and arguments become a few short names that all modules share. All public names stay, so a
traceback still shows each file and each public function.
"""

import ast
from collections.abc import Iterator, Mapping
from string import ascii_letters

_NAME_FIELDS = {ast.Attribute: "attr", ast.Name: "id", ast.FunctionDef: "name", ast.ClassDef: "name"}


def stripped(sources: Mapping[str, str]) -> dict[str, str]:
    """All modules at once, since a name must stay if any other module could reach it."""
    trees = {name: ast.parse(text) for name, text in sources.items()}
    kept = {name for tree in trees.values() for name in _reached_by_name(tree)}
    for tree in trees.values():
        _WithoutTypes().visit(tree)
        _rename_private(tree, kept)
        for function in _outermost_functions(tree):
            _rename_arguments(function, kept)
    return {name: ast.unparse(ast.fix_missing_locations(tree)) for name, tree in trees.items()}


class _WithoutTypes(ast.NodeTransformer):
    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        is_for_types = isinstance(node.test, ast.Name) and node.test.id == "TYPE_CHECKING"
        return node.orelse if is_for_types else self.generic_visit(node)

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        return None if ast.unparse(node) == "TYPE_CHECKING = False" else node


def _reached_by_name(tree: ast.Module) -> Iterator[str]:
    # A subclass shares its instances with another module's class, whose short names it must not meet.
    inherits = any(isinstance(node, ast.ClassDef) and node.bases for node in ast.walk(tree))
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and _is_private(node.attr) and (inherits or not _is_own(node)):
            yield node.attr
        elif isinstance(node, ast.keyword) and node.arg:
            yield str(node.arg)
        elif isinstance(node, ast.FunctionDef) and _is_private(node.name):
            yield node.name
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and _is_private(node.value):
            yield node.value
        elif isinstance(node, ast.ClassDef):
            for statement in node.body:
                if isinstance(statement, ast.Assign | ast.AnnAssign):
                    yield from (each.id for each in ast.walk(statement) if isinstance(each, ast.Name))


def _rename_private(tree: ast.Module, kept: set[str]) -> None:
    short: dict[str, str] = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and _is_private(node.attr) and node.attr not in kept:
            node.attr = short.setdefault(node.attr, f"_{len(short)}")


def _rename_arguments(function: ast.FunctionDef, kept: set[str]) -> None:
    inside = [node for statement in function.body for node in ast.walk(statement)]
    taken = {node.id for node in inside if isinstance(node, ast.Name)} | {
        each.arg for each in function.args.args
    }
    # These bind a name without a Name node, so an argument that they shadow is left alone.
    bound = {getattr(node, field, None) for node in inside for field in ("arg", "name", "asname")}
    free = (name for name in ascii_letters if name not in taken | bound | kept)
    arguments = [each for each in function.args.args if each.arg not in kept | bound | {"self"}]
    short = {argument.arg: next(free) for argument in arguments}
    for argument in arguments:
        argument.arg = short[argument.arg]
    for node in inside:
        if isinstance(node, ast.Name):
            node.id = short.get(node.id, node.id)


def _outermost_functions(node: ast.AST) -> Iterator[ast.FunctionDef]:
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.FunctionDef):
            yield child
        else:
            yield from _outermost_functions(child)


def _is_private(name: str) -> bool:
    return name.startswith("_") and name != "_" and not name.startswith("__")


def _is_own(attribute: ast.Attribute) -> bool:
    return isinstance(attribute.value, ast.Name) and attribute.value.id == "self"
