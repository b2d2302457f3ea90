"""The tables, with one module per subject. ``sql/versions`` holds their migrations."""

from importlib import import_module
from pkgutil import iter_modules

from comention.store.tables.base import metadata

for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")

__all__ = ["metadata"]
