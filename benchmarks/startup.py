"""Start-up time: ``--help``, and the demo after each way of installing."""

import os
import re
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path

from benchmarks.support.harness import released_tree, scratch_home, show
from tests.support.servers import free_port

CHECKOUT = Path(__file__).resolve().parents[1]


def timed(*command, **options):
    started = time.perf_counter()
    done = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options)
    return time.perf_counter() - started, done.stdout


def help_time():
    def median(*command):
        return statistics.median(timed(*command)[0] for _ in range(11))

    bare = median(sys.executable, "-c", "pass")
    seconds = median(Path(sys.executable).with_name("comention"), "--help")
    show("comention --help", seconds, "s", at_most=0.3)
    show("  over a bare Python", seconds / bare, "times")


def show_demo(name, *command, folder):
    seconds, output = timed(*command, cwd=folder)
    found, planted = re.search(r"(\d+) of (\d+) planted ties", output).groups()
    show(f"{name}, until the report is on disk and Airflow has stopped", seconds, "s", at_most=240)
    show(f"  ties recovered, of {planted} planted", int(found))
    return seconds


def demo_from_clone(name, clone):
    show(f"make setup in {name}", timed("make", "setup", cwd=clone)[0], "s")
    return show_demo("make run", "make", "run", f"PORT={free_port()}", folder=clone)


def demo_from_package(name, requirement, scratch, uv):
    environment = scratch / "environment"
    timed(sys.executable, "-m", "venv", "--without-pip", environment)
    install = [uv, "pip", "install", "--quiet", "--compile-bytecode", "--python", environment]
    timed(*install, "--constraint", CHECKOUT / "requirements.txt", requirement)
    command = [environment / "bin" / "comention", "demo", "--port", str(free_port())]
    show_demo(f"demo from {name}", *command, folder=scratch)
    shutil.rmtree(environment)


def main():
    help_time()
    os.environ.pop("MAKEFLAGS", None)
    os.environ.pop("PYTHONPATH", None)
    with released_tree() as tree, scratch_home():
        released = demo_from_clone("the release", tree)
    with scratch_home() as scratch:
        timed("git", "clone", "--quiet", CHECKOUT, clone := scratch / "clone")
        ratio = demo_from_clone("a fresh clone", clone) / released
        show("  against the release's", ratio, "times", at_most=1.25)
        uv = clone / ".venv" / "bin" / "uv"
        timed(uv, "build", "--quiet", "--wheel", "--out-dir", scratch, clone)
        demo_from_package("the wheel", next(scratch.glob("*.whl")), scratch, uv)
        demo_from_package("a git URL", f"git+{CHECKOUT.as_uri()}", scratch, uv)


if __name__ == "__main__":
    main()
