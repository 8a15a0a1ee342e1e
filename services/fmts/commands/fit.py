"""`fmts fit` fits a house's thermal model to its history."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from fmts.commands.file_options import FLAGS, Given, hints_for_only_file, with_file_flags
from fmts.commands.options import AsJson, Timezone

_FLAGS = ("sheet", "date_order", "decimal", "encoding", "max_gap_minutes")


@with_file_flags("Reading the file", without=tuple(FLAGS.keys() - _FLAGS))
def fit(
    file: Annotated[Path, Argument(help="A table: start,indoor_temp_c,outdoor_temp_c,heat_kw.")],
    cop: Annotated[
        float | None, Option(help="For a table with electric power_kw in place of heat_kw.")
    ] = None,
    timezone: Timezone = None,
    as_json: AsJson = False,
    *,
    file_flags: Given,
) -> None:
    """Fit a house's thermal resistance and capacity to its history."""
    from flexoffer.learning import fit_house
    from flexoffer.learning.stretches import FORECAST_HOURS

    given, warnings = hints_for_only_file(file, file_flags), list[str]()
    house = fit_house(file, cop=cop, on_warning=warnings.append, timezone=timezone, **given)
    if as_json:
        figures = {name: round(value, 4) for name, value in asdict(house).items()}
        typer.echo(json.dumps(figures | {"warnings": warnings}, indent=2))
        return
    typer.echo(
        f"resistance_k_per_kw  {house.resistance_k_per_kw:.4g} ± {house.resistance_doubt:.0%}\n"
        f"capacity_kwh_per_k   {house.capacity_kwh_per_k:.4g} ± {house.capacity_doubt:.0%}\n"
        f"solar_aperture_m2    {house.solar_aperture_m2:.3g}\n"
        f"internal_gains_kw    {house.internal_gains_kw:.3g}\n\n"
        f"With the last {house.left_out_hours:.0f} of {house.history_hours:.0f} hours left out, it "
        f"forecasts them {FORECAST_HOURS} hours ahead with an error of {house.error_k:.2f} K.\n"
        f'Forecasting "no change" has an error of {house.naive_error_k:.2f} K.'
    )
    for warning in warnings:
        typer.echo(f"warning: {warning}", err=True)
