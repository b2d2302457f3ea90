"""Checks that every pin has a wheel for each system and Python that the README names."""

import subprocess
import sys
import tempfile
from itertools import product
from pathlib import Path

from packaging.requirements import Requirement
from packaging.tags import mac_platforms

PINS = Path(__file__).resolve().parents[1] / "requirements-celery.txt"  # holds all the others'
PYTHONS = ("3.11", "3.12", "3.13", "3.14")


def _linux(machine: str) -> list[str]:
    """List the tags that glibc 2.28, as of RHEL 8, can install."""
    named = [f"manylinux{year}_{machine}" for year in (1, 2010, 2014)]
    return [*named, *(f"manylinux_2_{minor}_{machine}" for minor in range(5, 29))]


SYSTEMS = {
    ("Linux", "x86_64"): _linux("x86_64"),
    ("Linux", "aarch64"): _linux("aarch64"),
    ("Darwin", "arm64"): list(mac_platforms((14, 0), "arm64")),
}


def main() -> None:
    pins = [Requirement(line) for line in PINS.read_text(encoding="utf-8").splitlines()]
    failed = False
    with tempfile.TemporaryDirectory() as folder:
        for (system, machine), python in product(SYSTEMS, PYTHONS):
            # pip would judge the markers by the machine that it runs on.
            target = {"platform_system": system, "sys_platform": system.lower()}
            target |= {"platform_machine": machine, "python_version": python}
            target |= {"python_full_version": f"{python}.9"}
            wanted = [
                f"{p.name}{p.specifier}" for p in pins if not p.marker or p.marker.evaluate(target)
            ]
            options = ["--only-binary=:all:", "--no-deps", f"--python-version={python}.9"]
            options += [f"--platform={tag}" for tag in SYSTEMS[system, machine]]
            command = [
                sys.executable,
                "-m",
                "pip",
                "download",
                "-q",
                "-d",
                folder,
                *options,
                *wanted,
            ]
            done = subprocess.run(command, capture_output=True, text=True, check=False)
            outcome = done.stderr.splitlines()[-1] if done.returncode else f"{len(wanted)} wheels"
            print(f"{system} {machine}, Python {python}: {outcome}", flush=True)
            failed |= bool(done.returncode)
    sys.exit(failed)


if __name__ == "__main__":
    main()
