"""Keeps pages fast when there is a lot of news, by deferring and caching their slow parts.

Grouping many articles into stories takes seconds. Such a page is first sent without its slow parts,
and its script then requests it again with the ``whole`` parameter. Results are cached until the
news changes, for an hour at most.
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

# A page defers its slow parts if its period has more documents than this, in total or per day.
MAX_DOCUMENTS = 7000
_MAX_DOCUMENTS_A_DAY = 150
_MAX_CACHE_ENTRIES = 64
_CACHE_SECONDS = 3600

_Arguments = ParamSpec("_Arguments")
_Item = TypeVar("_Item")

_cache: OrderedDict[object, list[Any]] = OrderedDict()
_lock = Lock()


def runner(request: Request, ws: Workspace, period: Window) -> Run:
    """Return a function that calls this page's slow readers through the cache.

    Each reader takes the workspace as its first argument. If the page defers its slow parts, an
    uncached call returns an empty list and marks the request as unfinished.
    """
    limit = min(MAX_DOCUMENTS, _MAX_DOCUMENTS_A_DAY * max(period.days, 7))
    waits = "whole" in request.query_params or documents_in(ws, period) <= limit
    state = state_of_news(ws), time.time() // _CACHE_SECONDS

    def run(
        read: Callable[_Arguments, list[_Item]],
        /,
        *arguments: _Arguments.args,
        **options: _Arguments.kwargs,
    ) -> list[_Item]:
        given = frozenset(item for item in options.items() if item[1] is not None)
        key = state, read, arguments[1:], given
        with _lock:
            if key in _cache:
                _cache.move_to_end(key)
                return _cache[key]
        if not waits:
            request.state.unfinished = True
            return []
        found = read(*arguments, **options)
        with _lock:
            _cache[key] = found
            if len(_cache) > _MAX_CACHE_ENTRIES:
                _cache.popitem(last=False)
        return found

    return run
