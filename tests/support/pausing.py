"""``python -m tests.support.pausing N COMMAND...`` stops itself just before its Nth commit."""

import itertools
import os
import signal
import sys

from sqlalchemy import Engine, event

from comention.cli.main import main

if __name__ == "__main__":
    last, commits = int(sys.argv.pop(1)), itertools.count(1)

    @event.listens_for(Engine, "commit")
    def pause(connection):
        if next(commits) == last:
            os.kill(os.getpid(), signal.SIGSTOP)

    main()
