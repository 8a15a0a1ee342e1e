"""The feeds' addresses. No route changes them, so no caller can point FMAN at another host."""

from pydantic import HttpUrl, SecretStr
from pydantic_settings import BaseSettings, SettingsConfigDict

from servicekit.links import ServiceUrl


class FeedSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="FMAN_")

    energy_charts_url: ServiceUrl = HttpUrl("https://api.energy-charts.info")
    energinet_url: ServiceUrl = HttpUrl("https://api.energidataservice.dk")
    entsoe_url: ServiceUrl = HttpUrl("https://web-api.tp.entsoe.eu")
    open_meteo_url: ServiceUrl = HttpUrl("https://api.open-meteo.com")
    entsoe_token: SecretStr | None = None
