"""nginx on loopback, with the configuration that the project ships."""

import shutil
import socket
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from tests.support.servers import wait_for

_LOCATIONS = Path(__file__).resolve().parents[2] / "deploy" / "nginx.conf"
_TEMPORARY = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")


@contextmanager
def nginx(folder, port, upstream):
    """Serves the port ``upstream`` under ``/airflow/`` on ``port``."""
    if not (program := shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")):
        pytest.skip("nginx is not installed")
    locations = _LOCATIONS.read_text().replace(":8080", f":{upstream}")
    paths = "".join(f"{name}_temp_path {folder}/{name};" for name in _TEMPORARY)
    (file := folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/nginx.pid; events {{}}"
        f" http {{ access_log off; {paths} server {{ listen 127.0.0.1:{port};\n{locations} }} }}"
    )

    def listening():
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True

    with subprocess.Popen([program, "-e", folder / "nginx.log", "-c", file]) as process:
        try:
            wait_for(listening, "nginx")
            yield f"http://127.0.0.1:{port}/airflow"
        finally:
            process.terminate()
