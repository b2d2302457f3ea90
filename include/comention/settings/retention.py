"""The ``[retention]`` section."""

from pydantic import Field

from comention.settings.section import Section


class RetentionSettings(Section):
    """For how many days each kind of passing data is kept."""

    html_days: int = Field(default=14, ge=0, description="Raw pages, compressed. 0: keep none.")
    poll_days: int = Field(default=120, ge=1, description="The outcome of each poll.")
    price_file_days: int = Field(
        default=365, ge=0, description="Files in inbox/prices/imported. 0: keep them for ever."
    )
    airflow_days: int = Field(default=30, ge=1, description="Airflow's logs and hourly runs.")
