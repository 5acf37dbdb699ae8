"""Records what a release lets a program import and call, and checks today's code against such a record.

python tools/released_names.py record TREE [MODULE...] > tests/released/VERSION.txt
python tools/released_names.py check tests/released/VERSION.txt

TREE is a checkout of the release. With no MODULE, every module of the four packages is recorded.
A record has one line for each name, as `module:Class.method(needed, optional=, *, by_name=)`,
and one for each command, as `$ command ARGUMENT [OPTIONAL] --switch --value= --needed=!`.
"""

import ast
import inspect
import sys
import warnings
from collections.abc import Iterator
from importlib import import_module
from inspect import Parameter
from itertools import zip_longest
from pathlib import Path
from typing import Any
from unittest.mock import MagicMock

ROOTS = ("shared", "firmware", "host", "hil")
POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
STARS = {Parameter.VAR_POSITIONAL: "*", Parameter.VAR_KEYWORD: "**"}
CALLED_BY_SYNTAX = ("__call__", "__enter__", "__exit__", "__iter__", "__len__", "__getitem__")


def record(tree: Path, wanted: list[str]) -> Iterator[str]:
    sys.path[:0] = [str(tree / root) for root in ROOTS]
    for root in ROOTS:
        for file in sorted((tree / root).glob("bladewatch*/**/*.py")):
            parts = file.relative_to(tree / root).with_suffix("").parts
            name = ".".join(parts).removesuffix(".__init__")
            if "._" not in name and (name in wanted or not wanted):
                assert Path(import_module(name).__file__ or "") == file, f"{name} is not the release's"
                yield from module_lines(name, file)
    for words, command in commands():
        yield " ".join(["$", *words, *flags(command)])


def module_lines(module_name: str, file: Path) -> Iterator[str]:
    module = import_module(module_name)
    yield module_name
    defined = defined_names(ast.parse(file.read_text(encoding="utf-8")).body)
    for name in dict.fromkeys(getattr(module, "__all__", defined)):
        if name.startswith("_") or name == "TYPE_CHECKING" or not hasattr(module, name):
            continue
        thing = getattr(module, name)
        yield f"{module_name}:{name}{call_of(thing)}"
        if inspect.isclass(thing):
            for member in members(thing):
                yield f"{module_name}:{name}.{member}{call_of(getattr(thing, member, None))}"


def defined_names(body: list[ast.stmt]) -> Iterator[str]:
    """What a module merely imports is not its own."""
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.If):
            yield from defined_names(node.body + node.orelse)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                yield from (each.id for each in ast.walk(target) if isinstance(each, ast.Name))


def members(cls: type) -> list[str]:
    """Its own and those of our other classes, without what a library adds."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("bladewatch")]
    names = {
        name for base in ours for name in vars(base) if not name.startswith("_") or name in CALLED_BY_SYNTAX
    }
    return sorted(names - {"model_config", "model_post_init"})


def parameters(thing: Any) -> list[Parameter] | None:
    if not (inspect.isroutine(thing) or inspect.isclass(thing) or hasattr(thing, "__wrapped__")):
        return None
    if not (getattr(thing, "__module__", None) or "").startswith("bladewatch"):
        return None
    try:
        return list(inspect.signature(thing).parameters.values())
    except ValueError:
        return None


def call_of(thing: Any) -> str:
    found = parameters(thing)
    return "" if found is None else f"({', '.join(call_words(found))})"


def call_words(found: list[Parameter]) -> list[str]:
    words: list[str] = []
    for each in found:
        if each.kind is Parameter.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        words.append(STARS.get(each.kind, "") + each.name + ("" if each.default is each.empty else "="))  # type: ignore[call-overload]
    return words


def commands() -> Iterator[tuple[tuple[str, ...], Any]]:
    from typer.main import get_command

    pending: list[tuple[tuple[str, ...], Any]] = [
        (("bladewatch",), get_command(import_module("bladewatch.cli.app").build_app()))
    ]
    for words, command in pending:
        yield words, command
        pending += [((*words, name), each) for name, each in getattr(command, "commands", {}).items()]


def flags(command: Any) -> Iterator[str]:
    for each in command.params:
        if each.param_type_name == "argument":
            word = each.name.upper() + ("..." if each.nargs == -1 else "")
            yield word if each.required else f"[{word}]"
        else:
            value = "" if each.is_flag else "=" + "..." * each.multiple + "!" * each.required
            yield from (name + value for name in (*each.opts, *each.secondary_opts))


def check(lines: list[str]) -> Iterator[str]:
    today = {words: list(flags(command)) for words, command in commands()}
    for line in lines:
        for fault in command_faults(line, today) if line.startswith("$") else name_faults(line):
            yield f"{line}: {fault}"


def name_faults(line: str) -> Iterator[str]:
    path, bracket, call = line.removesuffix(")").partition("(")
    module, _, names = path.partition(":")
    name, _, member = names.partition(".")
    try:
        thing = import_module(module)
        thing = getattr(thing, name) if name else thing
        thing = getattr(thing, member) if member and (bracket or not is_field(thing, member)) else thing
    except (ImportError, AttributeError) as error:
        yield str(error)
        return
    if bracket:
        try:
            yield from call_faults(call.split(", ") if call else [], inspect.signature(thing))
        except TypeError:
            yield "it cannot be called"


def is_field(cls: Any, name: str) -> bool:
    """A property may become a field, which only instances have."""
    return any(each.name == name for each in parameters(cls) or [])


def call_faults(released: list[str], signature: inspect.Signature) -> Iterator[str]:
    """Tries the shortest and the longest released call, and holds each argument to its place."""
    star = next((at for at, word in enumerate(released) if word.startswith("*")), len(released))
    positional, named = released[:star], [word for word in released[star:] if not word.startswith("*")]
    now = signature.parameters.values()
    for old, new in zip(positional, (each for each in now if each.kind in POSITIONAL), strict=False):
        if old.rstrip("=") != new.name:
            yield f"{new.name} stands where {old.rstrip('=')} did"
    for word in released:
        stars = word[: len(word) - len(word.lstrip("*"))]
        if stars and word != "*" and stars not in (STARS.get(each.kind) for each in now):  # type: ignore[call-overload]
            yield f"{word} is gone"
    for is_longest in (False, True):
        first, rest = (
            [w.rstrip("=") for w in words if is_longest or "=" not in w] for words in (positional, named)
        )
        try:
            signature.bind(*first, **dict.fromkeys(rest))
        except TypeError as error:
            yield str(error)


def command_faults(line: str, today: dict[tuple[str, ...], list[str]]) -> Iterator[str]:
    words = tuple(word for word in line.split()[1:] if word[0].islower())
    if words not in today:
        yield "the command is gone"
        return
    released, now = line.split()[1 + len(words) :], today[words]
    for old in (word for word in released if word.startswith("-")):
        # A flag may become optional, or repeatable.
        if not {old, old.rstrip("!"), old.rstrip("!") + "..."} & set(now):
            yield f"{old} is gone or changed"
    yield from (f"{new} is now needed" for new in now if new.endswith("!") and new not in released)
    arguments = ([word for word in each if not word.startswith("-")] for each in (released, now))
    for old, new in zip_longest(*arguments, fillvalue=""):
        is_newly_needed = not new.startswith("[") and (not old or old.startswith("["))
        if not new or is_newly_needed or ("..." in old and "..." not in new):
            yield f"the argument {old or new} is gone or now needed"


def main(action: str, path: str, *modules: str) -> int:
    warnings.simplefilter("ignore", DeprecationWarning)
    # The firmware's modules import these two, which only a board has.
    sys.modules.update(
        machine=MagicMock(), micropython=MagicMock(const=int, viper=lambda f: f, native=lambda f: f)
    )
    if action == "record":
        print(*record(Path(path).resolve(), list(modules)), sep="\n")
        return 0
    faults = list(check(Path(path).read_text(encoding="utf-8").splitlines()))
    for fault in faults:
        print(fault)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
