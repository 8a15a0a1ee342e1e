"""The flags that settle what a file leaves open. Every command that reads files has them."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from fmts.commands.option_groups import Command, with_groups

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

    def given(**values: list[str] | None) -> Given:
        return {name: texts for name, texts in values.items() if texts}

    vars(given)["__signature__"] = inspect.Signature(options)
    return with_groups(file_flags=given)


def hints_for_only_file(file: Path, file_flags: Given) -> dict[str, Any]:
    """The flags of a command that reads one file. The last value counts, with or without FILE:."""
    return {name: values[-1].removeprefix(f"{file}:") for name, values in file_flags.items()}
