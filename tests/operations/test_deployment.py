import os
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml

from comention.settings.load import load_settings

COMPOSE = Path(__file__).resolve().parents[2] / "docker-compose.yaml"
PASSWORDS = {"POSTGRES_PASSWORD": "first", "REDIS_PASSWORD": "second"}


def compose_config(variables, folder):
    if not shutil.which("docker-compose"):
        pytest.skip("docker-compose is not installed")
    file = folder / ".env"
    file.write_text("".join(f"{name}={value}\n" for name, value in variables.items()))
    command = ["docker-compose", "--env-file", file, "--file", COMPOSE, "config"]
    environment = {"PATH": os.environ["PATH"]}
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)


def test_the_compose_file_is_valid_watched_and_on_loopback(tmp_path):
    done = compose_config(PASSWORDS, tmp_path)
    assert done.returncode == 0, done.stderr
    services = yaml.safe_load(COMPOSE.read_text(encoding="utf-8"))["services"]
    unwatched = [name for name, service in services.items() if "healthcheck" not in service]
    assert unwatched == ["migrate"]
    ports = [port for service in services.values() for port in service.get("ports", [])]
    assert {port.partition(":")[0] for port in ports} == {"127.0.0.1"}


@pytest.mark.parametrize("missing", PASSWORDS)
def test_no_password_is_built_in(missing, tmp_path):
    others = {name: value for name, value in PASSWORDS.items() if name != missing}
    done = compose_config(others, tmp_path)
    assert done.returncode
    assert "set it in .env" in done.stderr


def test_one_service_builds_and_every_log_is_limited():
    services = yaml.safe_load(COMPOSE.read_text(encoding="utf-8"))["services"]
    assert [name for name, service in services.items() if "build" in service] == ["migrate"]
    assert all(service["logging"]["options"]["max-size"] for service in services.values())


def test_mail_is_set_in_the_env_file_or_else_in_the_settings(tmp_path):
    done = compose_config(
        PASSWORDS | {"MAIL_SECURITY": "tls", "MAIL_TO": "a@example.org"}, tmp_path
    )
    (file := tmp_path / "comention.toml").write_text("[mail]\nusername = 'ann'")
    mail = load_settings(
        file, yaml.safe_load(done.stdout)["services"]["worker"]["environment"]
    ).mail
    assert (mail.security, mail.to, mail.username) == ("tls", ["a@example.org"], "ann")
