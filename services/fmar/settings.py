"""FMAR's settings, read from `FMAR_*` in the environment."""

from pydantic_settings import SettingsConfigDict

from flexoffer.fields import ZoneName
from servicekit.settings import ServiceSettings


class Settings(ServiceSettings):
    model_config = SettingsConfigDict(env_prefix="FMAR_")

    timezone: ZoneName = "UTC"
    """The console shows times in it, and statements count its days."""
