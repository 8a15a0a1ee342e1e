"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

Area = Annotated[str | None, Option(help="The area, such as DK1, in a file with several.")]
Start = Annotated[str | None, Option(help="A date or a time, such as 2024-01-16T12:00+01:00.")]
End = Annotated[str | None, Option(help="The first instant that is left out.")]
Timezone = Annotated[
    str | None, Option(help="For times with no offset, and for output: Europe/Copenhagen.")
]
Sites = Annotated[
    Path | None, Option(help="JSON: each home's devices, fuse, base load and tariff.")
]
AsJson = Annotated[bool, Option("--json", help="Print the figures as JSON.")]
BaseLoad = Annotated[Path | None, Option(help="Other load in kW, net of generation.")]


def _limit(text: str, metavar: str | None = "KW|FILE") -> Any:
    return Option(help=text, metavar=metavar, rich_help_panel="Limits")


Limit = Annotated[str | None, _limit("On net import and net export.")]
ImportLimit = Annotated[str | None, _limit("On net import.")]
ExportLimit = Annotated[str | None, _limit("On net export.")]
Locations = Annotated[Path | None, _limit("JSON: limits by location.", None)]
