"""Runs every benchmark, or those named: ``python -m benchmarks [NAME...]``."""

import platform
import subprocess
import sys
from pathlib import Path

from benchmarks.support.harness import DATA
from comention.parallel import cores


def main():
    modules = sorted(Path(__file__).parent.glob("[a-z]*.py"))
    known = [path.stem for path in modules if "\ndef main(" in path.read_text(encoding="utf-8")]
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"No benchmark is called {', '.join(unknown)}. There are: {', '.join(known)}.")
    if not DATA.is_dir():
        sys.exit(f"The benchmarks read the reference data, which is not in {DATA}.")
    print(f"{cores()} cores, {platform.machine()}, Python {platform.python_version()}")
    failed = []
    for name in sys.argv[1:] or known:
        print(f"\n== {name}", flush=True)
        # A process each, so that none inherits another's memory or caches.
        if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode:
            failed.append(name)
    if failed:
        sys.exit(f"Did not finish: {', '.join(failed)}.")


main()
