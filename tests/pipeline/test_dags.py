"""The conventions that every DAG keeps."""

import json
import subprocess
import sys

from comention.cli.launcher import config
from comention.cli.launcher.airflow import DAG_IDS
from comention.resources import bundled

# In a process of its own, since importing Airflow changes logging and more.
DESCRIBE = """
import json, runpy, sys
from pathlib import Path

dags = []
for file in sorted(Path().glob("*.py")):
    if not file.name.startswith("comention_"):
        dags.append(runpy.run_path(file.name)[file.stem]())
heavy = {"pandas", "scipy", "matplotlib", "comention.jobs"} & set(sys.modules)
print(json.dumps({"heavy": sorted(heavy), "dags": {
    dag.dag_id: {
        "documented": all([dag.doc_md, *(t.python_callable.__doc__ for t in dag.tasks)]),
        "guarded": all(
            t.retries and t.execution_timeout and t.on_failure_callback for t in dag.tasks
        ),
        "catchup": dag.catchup,
        "parameters": sorted(dag.params),
    }
    for dag in dags
}}))
"""


def test_every_dag_is_documented_guarded_and_quick_to_parse(home):
    output = subprocess.check_output(
        [sys.executable, "-c", DESCRIBE], cwd=bundled("dags"), env=config.environment(home, 1)
    )
    described = json.loads(output.splitlines()[-1])
    assert described["heavy"] == []
    assert set(described["dags"]) == DAG_IDS
    parameters = {dag_id: dag.pop("parameters") for dag_id, dag in described["dags"].items()}
    for dag in described["dags"].values():
        assert dag == {"documented": True, "guarded": True, "catchup": False}
    # Users' scripts rely on these.
    assert parameters == {
        "news_hourly": ["all_feeds"],
        "prices_daily": [],
        "breakouts_daily": ["mail"],
        "import_upload": ["again", "columns", "dayfirst", "kind", "source", "upload"],
        "reextract_pages": ["since"],
        "sources_daily": ["first_day", "last_day"],
        "networks_monthly": ["mail"],
        "networks_weekly": [],
        "compute_due": [],
        "undo_import": ["number"],
        "recompute_window": [
            *("correlation_threshold", "false_discovery_rate", "mail", "min_days", "min_lift"),
            *("min_mentions", "study", "topic", "window", "z_threshold"),
        ],
    }
