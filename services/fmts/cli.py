"""The `fmts` command. Each subcommand imports its machinery when it runs, so help is instant."""

import sys
from functools import wraps
from importlib.metadata import version
from typing import Annotated, Any

import typer

from fmts.commands.backtest import backtest
from fmts.commands.backups import backup, restore
from fmts.commands.bid import bid
from fmts.commands.clear import clear
from fmts.commands.convert import convert
from fmts.commands.demo import demo
from fmts.commands.fetch import fetch
from fmts.commands.fit import fit
from fmts.commands.forecast import forecast
from fmts.commands.init import init
from fmts.commands.learn import learn
from fmts.commands.migrate import migrate
from fmts.commands.option_groups import Command
from fmts.commands.plan import plan
from fmts.commands.prices import prices
from fmts.commands.reserve import reserve
from fmts.commands.serve import serve
from fmts.commands.simulate import simulate
from fmts.commands.tokens import tokens
from fmts.commands.vpp import vpp
from fmts.commands.worker import worker


def _writing_hints_as_flags(command: Command) -> Command:
    """Have the library's messages say `--timezone`. Not in `main`, where help would import it."""

    @wraps(command)
    def run(**arguments: Any) -> None:
        from flexoffer.advice import as_flag, hint_style

        with hint_style(as_flag):
            command(**arguments)

    return run


app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (
    *(demo, init, plan, prices, fetch, clear, convert),
    *(simulate, fit, learn, bid, reserve),
    *(forecast, vpp, backtest),
    *(serve, worker, migrate, backup, restore),
):
    app.command()(_writing_hints_as_flags(command))
app.add_typer(tokens, name="tokens")


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(version("flexoffer-fmts"))
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Plan heat pumps, EVs and batteries with FlexOffers."""


def main() -> None:
    try:
        app(prog_name="fmts")
    except ValueError as error:
        from flexoffer.errors import InputError

        if not isinstance(error, InputError):
            raise
        sys.exit(f"fmts: {error}")
