"""Keeping pages quick where there is much news.

Reading many articles for their stories takes seconds. Such a page first comes without what is
slow, and its script then fetches it ``whole``. What was read is remembered until the news changes.
"""

import time
from collections import OrderedDict
from collections.abc import Callable
from threading import Lock
from typing import Any, ParamSpec, TypeVar

from fastapi import Request

from comention.jobs.monitor.countries import Run
from comention.jobs.monitor.periods import documents_in, state_of_news
from comention.jobs.workspace import Workspace
from comention.windows import Window

# A page whose period has more documents, or more on an average day, does not wait for them.
MAX_DOCUMENTS = 7000
_MAX_DOCUMENTS_A_DAY = 150
_MAX_REMEMBERED = 64  # lists
_REMEMBERED_SECONDS = 3600

_Arguments = ParamSpec("_Arguments")
_Item = TypeVar("_Item")

_remembered: OrderedDict[object, list[Any]] = OrderedDict()
_lock = Lock()


def runner(request: Request, ws: Workspace, period: Window) -> Run:
    """Give the way to call this page's slow readers, each of which takes the workspace first."""
    most = min(MAX_DOCUMENTS, _MAX_DOCUMENTS_A_DAY * max(period.days, 7))
    waits = "whole" in request.query_params or documents_in(ws, period) <= most
    state = state_of_news(ws), time.time() // _REMEMBERED_SECONDS

    def run(
        read: Callable[_Arguments, list[_Item]],
        /,
        *arguments: _Arguments.args,
        **options: _Arguments.kwargs,
    ) -> list[_Item]:
        given = frozenset(item for item in options.items() if item[1] is not None)
        key = state, read, arguments[1:], given
        with _lock:
            if key in _remembered:
                _remembered.move_to_end(key)
                return _remembered[key]
        if not waits:
            request.state.unfinished = True
            return []
        found = read(*arguments, **options)
        with _lock:
            _remembered[key] = found
            if len(_remembered) > _MAX_REMEMBERED:
                _remembered.popitem(last=False)
        return found

    return run
