"""Settings that every service has."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field
from pydantic_settings import BaseSettings


def _long_keys(keys: str) -> str:
    if keys and min(map(len, keys.split(","))) < 32:
        raise ValueError("a key needs 32 characters or more; `openssl rand -hex 32` makes one")
    return keys


class ServiceSettings(BaseSettings):
    """Subclass with `model_config = SettingsConfigDict(env_prefix="FMAN_")`."""

    data_dir: Path = Path("fmts-data")
    """Holds `<service>.sqlite3`, so services can share one directory."""
    database_url: str | None = Field(default=None, repr=False)
    """A PostgreSQL or SQLite URL, used instead of the file in `data_dir`."""
    broker_url: str | None = Field(default=None, repr=False)
    """A Redis URL. With it, the background thread leaves the jobs to workers."""
    background: bool = True
    """Whether a thread does the periodic work and the jobs. If not, call `Service.run_due`."""
    lease_seconds: float = Field(default=60, ge=1, le=3600)
    """How long after its last sign of life a runner's job goes to another."""
    first_token: bool = True
    """Whether the first start issues an admin token. Turn it off where the output is a log."""
    clock_shift_file: Path | None = None
    """For rehearsals: a file with the seconds by which the service's clock is ahead."""
    max_body_bytes: int = Field(default=32 * 2**20, ge=1)
    requests_per_minute: int = Field(default=60_000, ge=1)
    """For each token, in each process."""
    secret_key: Annotated[str, AfterValidator(_long_keys)] = Field(default="", repr=False)
    """Encrypts the stored secrets. After a comma comes the key that it replaces."""
    keep_days: int = Field(default=90, ge=14, le=36500)
    """For offers, schedules, plans, jobs and an agent's logs."""
    evidence_days: int = Field(default=1827, ge=14, le=36500)
    """For what a settlement rests on."""
    audit_days: int = Field(default=731, ge=1, le=36500)
