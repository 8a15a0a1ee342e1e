"""FMAN's settings, read from `FMAN_*` in the environment."""

from pydantic import Field
from pydantic_settings import SettingsConfigDict

from fman.inputs.feeds.settings import FeedSettings
from servicekit.settings import ServiceSettings


class Settings(ServiceSettings, FeedSettings):
    model_config = SettingsConfigDict(env_prefix="FMAN_")

    shard_offers: int = Field(default=2000, ge=1, le=20_000)
    """A plan of more offers is split into shards of this size."""
