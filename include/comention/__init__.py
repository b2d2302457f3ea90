"""Networks of countries from financial news, compared with the CDS market.

``open_home`` opens a home, the folder that the commands work on. ``comention.networks`` applies the
methods to your own data frames. Only the names that these two modules export are public. See
docs/reference/python.md.

>>> import comention
>>> str(comention.Window.parse("2013-03-15..2013-04-15").last_day)
'2013-04-15'
"""

from importlib import import_module

from comention import compat

compat.install()

# Each name is imported when it is first used, so that importing the package takes no time.
_PUBLIC = {
    "Brief": "report.brief",
    "ComentionError": "errors",
    "Explanation": "report.why.explanation",
    "ImportSummary": "api",
    "InputError": "errors",
    "OpenHome": "api",
    "SettingsError": "errors",
    "Status": "jobs.status",
    "StoreError": "errors",
    "Window": "windows",
    "open_home": "api",
}
__all__ = list(_PUBLIC)

TYPE_CHECKING = False  # type checkers read it as true, and this spares importing ``typing``
if TYPE_CHECKING:
    from comention.api import ImportSummary as ImportSummary
    from comention.api import OpenHome as OpenHome
    from comention.api import open_home as open_home
    from comention.errors import ComentionError as ComentionError
    from comention.errors import InputError as InputError
    from comention.errors import SettingsError as SettingsError
    from comention.errors import StoreError as StoreError
    from comention.jobs.status import Status as Status
    from comention.report.brief import Brief as Brief
    from comention.report.why.explanation import Explanation as Explanation
    from comention.windows import Window as Window


def __getattr__(name: str) -> object:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name == "networks":
        return import_module(f"{__name__}.networks")
    if name not in _PUBLIC:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_PUBLIC[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
