"""FOA's settings, read from `FOA_*` in the environment."""

from pydantic import Field
from pydantic_settings import SettingsConfigDict

from servicekit.settings import ServiceSettings


class Settings(ServiceSettings):
    model_config = SettingsConfigDict(env_prefix="FOA_")

    step_seconds: int = Field(default=10, ge=1, le=300)
    """How often the agent measures, commands, and talks to its managers."""
    horizon_hours: int = Field(default=24, ge=1, le=168)
    """How far offers reach, if prices and weather do."""
