"""The flags that settle what a file leaves open. Every command that reads files has them."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

from typer import Option

Given = dict[str, list[str]]
"""The values of each flag that was passed."""

# The fields of `flexoffer.formats.hints.Hints`, which is too slow to import for --help.
FLAGS = {
    "unit": ("UNIT", "For values with none: EUR/MWh, ct/kWh, W, kWh, C."),
    "exchange_rate": ("DKK=0.134", "The EUR that one unit of a file's currency is worth."),
    "column": ("NAME", "The column of the values, by name or number."),
    "sheet": ("NAME", "One sheet of a workbook, or one file of an archive."),
    "meter": ("NAME", "One meter or entity among several."),
    "date_order": ("dmy|mdy|ymd", "For dates such as 01/02/2024."),
    "decimal": ("point|comma", "For numbers such as 1.081."),
    "encoding": ("cp1250", "The code page of text that is not Unicode."),
    "stamps": ("start|end", "Which end of its interval a time marks."),
    "values": ("KIND", "What a load's values are: intervals, samples or totals."),
    "flow": ("KIND", "What a positive load is: consumption or production."),
    "max_gap_minutes": ("N", "A longer silence between samples or totals is a gap."),
    "year": ("YEAR", "For a typical year. By default that of the horizon."),
    "profile": ("H25", "Which of BDEW's standard profiles a table holds."),
    "annual_kwh": ("KWH", "What a standard profile is scaled to."),
}
FOR_LOADS = ("values", "flow", "profile", "annual_kwh")
SEVERAL_FILES = "Reading files (FILE:VALUE applies a flag to one file)"

Command = Callable[..., None]


def with_file_flags(panel: str, without: tuple[str, ...] = ()) -> Callable[[Command], Command]:
    """Replace a command's parameter `file_flags` with an option for each flag."""
    options = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[
                list[str] | None, Option(help=text, metavar=metavar, rich_help_panel=panel)
            ],
        )
        for name, (metavar, text) in FLAGS.items()
        if name not in without
    ]

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(**arguments: Any) -> None:
            given = {name: values for name in FLAGS if (values := arguments.pop(name, None))}
            command(**arguments, file_flags=given)

        own = [p for p in inspect.signature(command).parameters.values() if p.name != "file_flags"]
        vars(run)["__signature__"] = inspect.Signature([*own, *options])
        run.__annotations__ = {p.name: p.annotation for p in (*own, *options)}
        return run

    return decorate
