"""The options that `fmts forecast`, `vpp` and `backtest` share. `--help` imports this module."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option


class WeatherKind(StrEnum):
    AUTO = "auto"
    LIGHT = "light"
    LSTM = "lstm"


def history(text: str, **more: Any) -> Any:
    return Option(help=text, rich_help_panel="History", **more)


def _setting(text: str) -> Any:
    return Option(help=text, rich_help_panel="Terms")


FleetPath = Annotated[Path, Argument(help="The devices, as JSON, YAML, CSV or xlsx.")]
CsvPath = Annotated[Path | None, Option(help="Write the result as CSV.")]
ReportPath = Annotated[Path | None, Option(help="Write an HTML report with charts.")]
SliceMinutes = Annotated[int, Option(help="15, 30 or 60.")]


@dataclass(frozen=True)
class WeatherFlags:
    weather: Annotated[
        list[Path] | None, history("An NSRDB file. Repeat it for each year.", metavar="<path>")
    ] = None
    model: Annotated[WeatherKind, history("auto is lstm if PyTorch is installed.")] = (
        WeatherKind.AUTO
    )
    weights: Annotated[Path | None, history("Saved weights, in place of training.")] = None
    lead_hours: Annotated[
        int | None, history("From a forecast to its day; 13 by default.", min=0, max=24)
    ] = None


@dataclass(frozen=True)
class VppFlags:
    band_kw: Annotated[float | None, _setting("By default 5% of the mean unsteered load.")] = None
    band_penalty_eur_per_mwh: Annotated[float, _setting("For energy outside the band.")] = 50.0
    import_limit_kw: Annotated[float | None, _setting("On the plant's net import.")] = None
    export_limit_kw: Annotated[float | None, _setting("On the plant's net export.")] = None
    gap: Annotated[float, _setting("Stop once all but this share of the gain is proved.")] = 0.01
    max_rounds: Annotated[int, _setting("Stop after this many rounds in any case.")] = 600
