"""Loads code that is needed for a moment, without keeping it in the heap."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PACKAGE = "bladewatch_firmware"


def transient(name: str) -> "Any":
    """One of this package's modules, which is garbage once the caller lets go of it. It must hold no viper code."""
    module = getattr(__import__(_PACKAGE + "." + name), name)
    del sys.modules[_PACKAGE + "." + name]
    delattr(sys.modules[_PACKAGE], name)
    return module
