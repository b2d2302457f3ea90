"""The ``[tasks]`` section."""

from pydantic import Field

from comention.settings.section import Section


class TaskSettings(Section):
    """How the scheduled work is split among Airflow's tasks."""

    fetch: int = Field(
        default=2, ge=1, le=256, description="Airflow tasks that share an hourly round's sites."
    )
    annotate: int = Field(
        default=2, ge=1, le=256, description="The most Airflow tasks that share its annotation."
    )
