"""What the benchmarks share: data, scratch homes, measuring and printing."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import psutil

from tests.support.servers import Postgres

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
RELEASE = "0cc9a46"


@dataclass
class Usage:
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str


@contextmanager
def scratch_home(database="sqlite"):
    """An empty home, on SQLite or on a PostgreSQL cluster of its own, set in the environment."""
    with ExitStack() as stack:
        root = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="comention-bench-")))
        clean = {name: value for name, value in os.environ.items() if "COMENTION_" not in name}
        clean["COMENTION_HOME"] = str(root)
        if database == "postgresql":
            clean["COMENTION_DATABASE_URL"] = stack.enter_context(Postgres()).url()
        stack.enter_context(patch.dict(os.environ, clean, clear=True))
        yield root


@contextmanager
def released_tree(commit=RELEASE):
    """A release's files, compiled, in a scratch folder beside the reference data."""
    with tempfile.TemporaryDirectory(prefix="comention-release-") as scratch:
        (tree := Path(scratch) / "release").mkdir()
        (tree.parent / "shared").symlink_to(DATA.parent)
        checkout = Path(__file__).parents[2]
        archive = subprocess.check_output(["git", "archive", commit], cwd=checkout)
        subprocess.run(["tar", "-x"], input=archive, cwd=tree, check=True)
        subprocess.run([sys.executable, "-m", "compileall", "-q", tree], check=True)
        yield tree


def run(*arguments):
    """Run a comention command. CPU time and peak memory include its worker processes."""
    command = [sys.executable, "-m", "comention", *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as output:
        started, peak = time.perf_counter(), 0
        process = psutil.Popen(command, stdout=output)
        measured = 0
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            if time.perf_counter() - measured > 0.2:
                measured, peak = time.perf_counter(), max(peak, _memory(process))
            time.sleep(0.005)
        seconds = time.perf_counter() - started
        _, status, usage = ended
        if status:
            raise SystemExit(f"comention {arguments[0]} failed")
        output.seek(0)
        return Usage(seconds, usage.ru_utime + usage.ru_stime, peak / 1e6, output.read())


def _memory(process):
    """Pages that forked workers share count once, where the system can tell."""
    with suppress(psutil.Error):
        family = [member.memory_full_info() for member in (process, *process.children(True))]
        return sum(getattr(memory, "pss", memory.rss) for memory in family)
    return 0


def show(what, value, unit="", *, at_most=None, at_least=None):
    """Print one figure, beside its target if it has one."""
    verdict = ""
    if at_most is not None:
        verdict = f"at most {at_most}: {'met' if value <= at_most else 'MISSED'}"
    if at_least is not None:
        verdict = f"at least {at_least}: {'met' if value >= at_least else 'MISSED'}"
    figure = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    print(f"{what:<68} {figure:>10} {unit:<8} {verdict}".rstrip(), flush=True)
