"""Keeps every released module, function and class importable under its old name.

``moved`` is the table of old and new names. An import hook provides the modules in it, so none of
them needs a stub. Each use of an old name gives a ``DeprecationWarning`` with the new name.
"""

import sys
import warnings
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

from comention.compat.moved import MODULES, NAMES

_PREFIX = "comention."
_AFFECTED = MODULES.keys() | {name.rpartition(".")[0] for name in NAMES}


def install() -> None:
    """Let Python's import system find the old names. Importing ``comention`` does this."""
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith(_PREFIX) or name.removeprefix(_PREFIX) not in _AFFECTED:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin:
            spec.loader = _LivingModule(name, spec.origin)
            return spec
        held_modules = any(f"{_PREFIX}{old}".startswith(f"{name}.") for old in MODULES)
        return ModuleSpec(name, _MovedModule(name, ""), is_package=held_modules)


class _LivingModule(SourceFileLoader):
    """Loads a module that still exists, and forwards the names that have moved out of it."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(_look_up, module.__name__.removeprefix(_PREFIX))
        super().exec_module(module)


class _MovedModule(SourceFileLoader):
    """Makes an empty module that passes each of its names on to their new place."""

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.removeprefix(_PREFIX)
        _warn(old, MODULES[old])
        own = [name for name in dir(import_module(_PREFIX + MODULES[old])) if name[0] != "_"]
        left = [name.rpartition(".")[2] for name in NAMES if name.rpartition(".")[0] == old]
        vars(module).update(__getattr__=partial(_look_up, old), __all__=sorted({*own, *left}))


def _look_up(module: str, name: str) -> Any:
    old = f"{module}.{name}"
    new = NAMES.get(old)
    # ``from package import submodule`` asks the package first, so do not forward submodules.
    if not new and module in MODULES and name[0] != "_" and not _is_submodule(module, name):
        new = f"{MODULES[module]}.{name}"
    if new:
        home, _, new_name = new.rpartition(".")
        if hasattr(found := import_module(_PREFIX + home), new_name):
            _warn(old, new)
            return getattr(found, new_name)
    raise AttributeError(f"module {_PREFIX + module!r} has no attribute {name!r}")


def _is_submodule(module: str, name: str) -> bool:
    folders = vars(sys.modules[_PREFIX + module]).get("__path__")
    return bool(folders and PathFinder.find_spec(f"{_PREFIX}{module}.{name}", folders))


def _warn(old: str, new: str) -> None:
    """Warn at the caller's line, since Python shows such warnings only for a program's own code."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith((__name__, "importlib")):
        # ``warnings`` itself skips the frames of the import system.
        level += "importlib._bootstrap" not in frame.f_code.co_filename
        frame = frame.f_back
    home, _, name = new.rpartition(".")
    if home.startswith("compat."):
        advice = getattr(sys.modules[_PREFIX + home], name).__doc__
    else:
        advice = f"Use {_PREFIX}{new}."
    warnings.warn(f"{_PREFIX}{old} is deprecated. {advice}", DeprecationWarning, stacklevel=level)
