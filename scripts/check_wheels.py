"""Checks that every pin has a wheel for each system and Python that the README names."""

import os
import subprocess
import sys
import tempfile
from itertools import product
from pathlib import Path

PINS = Path(__file__).resolve().parents[1] / "requirements-celery.txt"  # includes all other pins
PYTHONS = ("3.11.9", "3.12", "3.13", "3.14")  # one pin needs 3.11.5
SYSTEMS = ("x86_64-manylinux_2_28", "aarch64-manylinux_2_28", "aarch64-apple-darwin")


def main() -> None:
    environment, failed = os.environ | {"MACOSX_DEPLOYMENT_TARGET": "14.0"}, False
    with tempfile.TemporaryDirectory() as empty:
        # Unlike pip, uv evaluates the pins' markers for the target, not for the host.
        install = [sys.executable, "-m", "uv", "pip", "install", "--quiet", "--dry-run"]
        install += ["--no-deps", "--only-binary=:all:", f"--target={empty}", f"-r={PINS}"]
        for system, python in product(SYSTEMS, PYTHONS):
            target = [f"--python-platform={system}", f"--python-version={python}"]
            code = subprocess.run([*install, *target], env=environment, check=False).returncode
            print(f"{system}, Python {python}: {'a wheel is missing' if code else 'ok'}")
            failed |= bool(code)
    sys.exit(failed)


if __name__ == "__main__":
    main()
