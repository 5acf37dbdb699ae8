"""The import hook that serves the table of forwards and the retired folder."""

import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

from bladewatch._released.table import MODULES, NAMES

_PACKAGES = ("bladewatch.", "bladewatch_core.", "bladewatch_firmware.", "bladewatch_hil.")
_RETIRED = "bladewatch._released.retired"
_RETIRED_FOLDER = Path(__file__).with_name("retired")


class Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        if not name.startswith(_PACKAGES):
            return None
        if name in MODULES:
            return ModuleSpec(name, _Alias(MODULES[name]))  # type: ignore[arg-type]
        released_as = [name, *(old for old, new in MODULES.items() if new == name)]
        if not any(map(_has_lost_names, released_as)):
            return None
        # Asking the other finders, and not only the one for folders, keeps frozen programs working.
        specs = (finder.find_spec(name, path) for finder in sys.meta_path if not isinstance(finder, Finder))
        if spec := next(filter(None, specs), None):
            spec.loader = _WithLostNames(spec.loader, released_as)  # type: ignore[assignment]
            return spec
        if _is_retired(name):
            return ModuleSpec(name, _Alias(f"{_RETIRED}.{name}"))  # type: ignore[arg-type]
        return ModuleSpec(name, _WithLostNames(None, released_as))  # type: ignore[arg-type]


class _Alias:
    """Loads another module in this one's place."""

    def __init__(self, target: str) -> None:
        self._target = target

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if self._target.startswith(_RETIRED):
            _warn(module.__name__)
        sys.modules[module.__name__] = import_module(self._target)


class _WithLostNames:
    """Loads a module as usual, and lets it answer for the names that left it. With no loader, all have left."""

    def __init__(self, loader: Any, released_as: list[str]) -> None:
        self._loader = loader
        self._released_as = released_as

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if self._loader:
            self._loader.exec_module(module)
        vars(module)["__getattr__"] = self._lost_name

    def _lost_name(self, name: str) -> Any:
        for old in self._released_as:
            if forward := NAMES.get(f"{old}:{name}"):
                module, _, new_name = forward.partition(":")
                return getattr(import_module(module), new_name)
            if not name.startswith("_") and _is_retired(old):
                retired = import_module(f"{_RETIRED}.{old}")
                if hasattr(retired, name):
                    _warn(f"{old}.{name}")
                    return getattr(retired, name)
        raise AttributeError(f"module {self._released_as[0]!r} has no attribute {name!r}")


def _has_lost_names(module: str) -> bool:
    return any(old.startswith(f"{module}:") for old in NAMES) or _is_retired(module)


def _is_retired(module: str) -> bool:
    return _RETIRED_FOLDER.joinpath(*module.split(".")).with_suffix(".py").is_file()


def _warn(name: str) -> None:
    # Level 3 is the program's own line: Python does not count the frames of its import machinery.
    message = f"{name} is deprecated: bladewatch no longer uses it. docs/api.md lists what is offered."
    warnings.warn(message, DeprecationWarning, stacklevel=3)
