"""Driving a real Airflow: the launcher as a user starts it, and runs through the REST API."""

import os
import re
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass

import psutil

from comention.cli.launcher import config
from comention.cli.launcher.airflow import Child, stop
from comention.cli.launcher.rest import Api
from comention.errors import ComentionError
from comention.home import Home
from tests.support.servers import free_port, wait_for

COMENTION = (sys.executable, "-m", "comention")


def environment_of(home, **variables):
    own = {k: v for k, v in os.environ.items() if not k.startswith(("COMENTION_", "AIRFLOW"))}
    return own | {"COMENTION_HOME": str(home.root)} | variables


def processes_of(home):
    """List the processes whose working directory is in the home, as all of Airflow's are."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.cwd().startswith(str(home.root)):
                found.append(process)
    return found


@dataclass
class Instance:
    home: Home
    api: Api
    password: str

    def finish(self, dag_id, state="success"):
        """Wait until the DAG has run and is idle, and fail with the logs of failed tasks."""

        def states():
            found = {run["state"] for run in self.api.runs(dag_id)}
            return found <= {"success", "failed"} and found

        assert wait_for(states, dag_id, seconds=600, pause=1) == {state}, self._logs(dag_id)

    def run(self, dag_id, **parameters):
        self.api.trigger(dag_id, **parameters)
        self.finish(dag_id)

    def pause(self, dag_id):
        self.api.call("PATCH", f"/dags/{dag_id}?update_mask=is_paused", {"is_paused": True})

    def tasks(self, dag_id):
        return self.api.call("GET", f"/dags/{dag_id}/dagRuns/~/taskInstances")["task_instances"]

    def wait_for_task(self, dag_id, task_id, state):
        def found():
            return [t for t in self.tasks(dag_id) if (t["task_id"], t["state"]) == (task_id, state)]

        return wait_for(found, f"{task_id} to be {state}", seconds=300, pause=1)[0]

    def execute(self, statement):
        """Run SQL in Airflow's own database."""
        with closing(sqlite3.connect(self.home.airflow / "airflow.db", timeout=60)) as db, db:
            return db.execute(statement).fetchall()

    def skip_waiting(self, dag_id, task_id, *, to_try=0):
        """Let eleven minutes pass for a task that waits to be retried, perhaps after more tries."""
        self.wait_for_task(dag_id, task_id, "up_for_retry")
        waiting = f"task_id = '{task_id}' AND state = 'up_for_retry'"
        # Airflow 3.4 numbers the next try as soon as one fails, and stores when it is due.
        if self.execute("SELECT 1 FROM pragma_table_info('task_instance') WHERE name = 'retry_at'"):
            undated = f"SELECT 1 FROM task_instance WHERE {waiting} AND retry_at IS NULL"
            wait_for(lambda: not self.execute(undated), "the time of the retry")
            column, number = "retry_at", to_try
        else:
            column, number = "end_date", to_try - 1
        self.execute(
            f"UPDATE task_instance SET {column} = datetime({column}, '-11 minutes') || '.000000',"
            f" try_number = max(try_number, {number}) WHERE {waiting}",
        )

    def _logs(self, dag_id):
        logs = (self.home.airflow / "logs" / f"dag_id={dag_id}").rglob("*.log")
        lines = (line for log in logs for line in log.read_text().splitlines())
        return "\n".join(line for line in lines if '"level":"error"' in line)


@contextmanager
def launched(home, *command, python=sys.executable, port=None, **variables):
    """``comention up``, or another command that prints a login, and its process."""
    command = [python, "-m", "comention", *(command or ["up"]), "--port", str(port or free_port())]
    environment = environment_of(home, **variables)
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            line = process.stdout.readline()
            login = re.fullmatch(r"Airflow: (\S+) +user: (\S+) +password: (\S+)\n", line)
            assert login, line
            yield Instance(home, Api(*login.groups()), login[3]), process
        finally:
            process.send_signal(signal.SIGTERM)


@contextmanager
def web_server(home, port):
    """Airflow as ``comention up`` configures it, with its pages only. No DAG changes the home."""
    environment = config.environment(home, port)
    subprocess.run([*config.AIRFLOW, "db", "migrate"], env=environment, check=True)
    server = Child([*config.AIRFLOW, "api-server"], environment, home.airflow / "api-server.log")
    api = Api(config.local_address(home, port), config.USER, password := config.password(home))

    def answers():
        with suppress(ComentionError):
            return api.call("GET", "/version")

    try:
        wait_for(answers, "Airflow", 300, 0.5)
        yield Instance(home, api, password)
    finally:
        stop([server])
