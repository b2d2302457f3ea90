"""What all sections of ``comention.toml`` share."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """A table of settings. It cannot be changed, and refuses keys that it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
