"""``python -m tests.support.pausing N COMMAND...`` stops itself just before its Nth commit."""

import itertools
import signal
import sys

from sqlalchemy import Engine, event

from comention.cli.main import main

if __name__ == "__main__":
    last, commits = int(sys.argv.pop(1)), itertools.count(1)

    @event.listens_for(Engine, "commit")
    def pause(connection):
        if next(commits) == last:
            signal.raise_signal(signal.SIGSTOP)  # to this thread, which so cannot run on

    main()
