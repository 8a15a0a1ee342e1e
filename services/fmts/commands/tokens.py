"""`fmts tokens` manages a service's tokens.

It needs the service's database and no token, and the service may be running.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from fmts.commands.serve import DataDir, ServiceName, load_existing_settings

if TYPE_CHECKING:
    from sqlalchemy.orm import Session

tokens = typer.Typer(no_args_is_help=True, help="Manage a service's tokens.")

TokenId = Annotated[int, Argument(min=1, max=2**53, help="As `fmts tokens list` shows it.")]
InDays = Annotated[int | None, Option(min=1, max=36500, help="Expire after this many days.")]
_ROLES = "admin, operator, agent, participant, owner or read_only."


@tokens.command()
def issue(
    service: ServiceName,
    role: Annotated[str, Option(help=_ROLES)] = "admin",
    name: Annotated[str | None, Option(help="A note on who holds it.")] = None,
    cell_id: Annotated[str | None, Option(help="In fman, its one cell.")] = None,
    prosumer_id: Annotated[str | None, Option(help="In fman, an agent's one prosumer.")] = None,
    site_id: Annotated[str | None, Option(help="In foa, its one site.")] = None,
    participant_id: Annotated[str | None, Option(help="In fmar, for whom it bids.")] = None,
    days: InDays = None,
    data_dir: DataDir = None,
) -> None:
    """Print a new token. By default it is an admin's, as when the first one is lost."""
    from servicekit import audit
    from servicekit import tokens as stored

    scope = {
        "cell_id": cell_id,
        "prosumer_id": prosumer_id,
        "site_id": site_id,
        "participant_id": participant_id,
    }
    with _opened(service, data_dir) as (db, now):
        expires_at = days and now + timedelta(days=days)
        grant = _grant(service, role=role, name=name, expires_at=expires_at, **scope)
        token, secret = stored.issue(db, grant, now)
        audit.record(db, "issue_token", {"token_id": str(token.id)}, now)
    typer.echo(secret)


@tokens.command("list")
def list_(
    service: ServiceName,
    as_json: Annotated[bool, Option("--json", help="Print them as JSON.")] = False,
    data_dir: DataDir = None,
) -> None:
    """List the tokens, without their secrets."""
    from pydantic_core import to_jsonable_python

    from servicekit.tokens import limited_to

    with _opened(service, data_dir) as (db, now):
        found = limited_to(db, {})
    if as_json:
        typer.echo(json.dumps(to_jsonable_python([token.shown() for token in found]), indent=2))
        return
    rows = [("id", "role", "state", "scope", "name")]
    for token in found:
        scope = " ".join(f"{key}={value}" for key, value in token.scope.items())
        state = "revoked" if token.revoked_at else _validity(token.expires_at, now)
        rows.append((str(token.id), token.role, state, scope, token.name or ""))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        typer.echo("  ".join(map(str.ljust, row, widths)).rstrip())


@tokens.command()
def expire(
    service: ServiceName, token_id: TokenId, days: InDays = None, data_dir: DataDir = None
) -> None:
    """Let a token expire now, or after some days, as while its successor is rolled out."""
    from servicekit import audit
    from servicekit.tokens import set_expiry

    with _opened(service, data_dir) as (db, now):
        token = set_expiry(db, token_id, now + timedelta(days=days or 0))
        audit.record(db, "expire_token", {"token_id": str(token_id)}, now)
    typer.echo(f"token {token_id}: {_validity(token.expires_at, now)}")


@tokens.command()
def revoke(service: ServiceName, token_id: TokenId, data_dir: DataDir = None) -> None:
    """End a token for good."""
    from servicekit import audit
    from servicekit import tokens as stored

    with _opened(service, data_dir) as (db, now):
        stored.revoke(db, token_id, now)
        audit.record(db, "revoke_token", {"token_id": str(token_id)}, now)
    typer.echo(f"token {token_id}: revoked")


def _validity(expires_at: datetime | None, now: datetime) -> str:
    if expires_at is None:
        return "valid"
    return f"{'valid until' if expires_at > now else 'expired'} {expires_at:%Y-%m-%dT%H:%MZ}"


def _grant(service: ServiceName, **fields: object) -> Any:
    from pydantic import ValidationError

    from flexoffer.errors import InputError, describe

    model = import_module(f"{service}.app").BLUEPRINT.grant
    given = {name: value for name, value in fields.items() if value is not None}
    if foreign := sorted(given.keys() - model.model_fields.keys()):
        raise InputError(f"a token of {service} takes no --{foreign[0].replace('_', '-')}")
    try:
        return model(**given)
    except ValidationError as error:
        raise InputError(describe(error.errors()[0])) from None


@contextmanager
def _opened(name: ServiceName, data_dir: Path | None) -> Iterator[tuple["Session", datetime]]:
    from flexoffer.errors import InputError
    from servicekit.clock import SYSTEM_CLOCK
    from servicekit.errors import Refusal
    from servicekit.service import Service

    settings = load_existing_settings(name, data_dir)
    blueprint = import_module(f"{name}.app").BLUEPRINT
    service = Service(blueprint, settings, SYSTEM_CLOCK, shows_token=False)
    try:
        with service.resources, service.database.write() as db:
            yield db, service.clock.now()
    except Refusal as error:
        raise InputError(str(error)) from None
