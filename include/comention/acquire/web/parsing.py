"""Running a parser on an untrusted document, so that the worst outcome is a ``Refused`` error."""

import logging
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from comention.acquire.web.failures import FetchFailed, Refused, Unreadable
from comention.errors import InputError

log = logging.getLogger(__name__)

MAX_CPU_SECONDS = 60.0


class _TooSlow(BaseException):
    """Interrupts a parser. It derives from BaseException because parsers catch Exception."""


def _interrupt(_signal: int, _frame: object) -> None:
    raise _TooSlow


@contextmanager
def contained() -> Iterator[None]:
    """Turn a parser's exception, or its running past ``MAX_CPU_SECONDS``, into ``Refused``.

    The time is limited only in a process's main thread, since no other can be interrupted.
    """
    timed = threading.current_thread() is threading.main_thread()
    if timed:
        signal.signal(signal.SIGVTALRM, _interrupt)
        signal.setitimer(signal.ITIMER_VIRTUAL, MAX_CPU_SECONDS)
    try:
        yield
    except FetchFailed:
        raise
    except _TooSlow:
        limit = f"the limit of {MAX_CPU_SECONDS:g} seconds"
        raise Unreadable(f"reading it took over {limit}") from None
    except InputError as error:
        raise Refused(str(error)) from error
    except Exception as error:  # one odd document must not stop every round from now on
        log.debug("A parser failed.", exc_info=True)
        raise Unreadable(f"it could not be read: {error!a}"[:200]) from error
    finally:
        if timed:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
