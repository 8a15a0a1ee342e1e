"""Recognises bidding zones by the names that publishers give them, and picks one from a file."""

from collections.abc import Iterable

from flexoffer.advice import ask_for
from flexoffer.errors import InputError, quoted
from flexoffer.formats.problems import listed
from flexoffer.formats.table import Table, as_key

# Each zone's EIC code comes first.
ZONES = {
    "AT": ("10YAT-APG------L", "Österreich", "Austria"),
    "BE": ("10YBE----------2", "Belgien", "Belgium"),
    "BG": ("10YCA-BULGARIA-R",),
    "CH": ("10YCH-SWISSGRIDZ", "Schweiz", "Switzerland"),
    "CZ": ("10YCZ-CEPS-----N", "Tschechien", "Czech Republic"),
    "DE-AT-LU": ("10Y1001A1001A63L",),
    "DE-LU": ("10Y1001A1001A82H", "Deutschland/Luxemburg", "Germany/Luxembourg", "DE", "GER"),
    "DK1": ("10YDK-1--------W", "Dänemark 1", "Denmark 1"),
    "DK2": ("10YDK-2--------M", "Dänemark 2", "Denmark 2"),
    "EE": ("10Y1001A1001A39I",),
    "ES": ("10YES-REE------0",),
    "FI": ("10YFI-1--------U",),
    "FR": ("10YFR-RTE------C", "Frankreich", "France"),
    "GB": ("10YGB----------A",),
    "GR": ("10YGR-HTSO-----Y",),
    "HR": ("10YHR-HEP------M",),
    "HU": ("10YHU-MAVIR----U", "Ungarn", "Hungary"),
    "IE(SEM)": ("10Y1001A1001A59C", "IE"),
    "IT-Calabria": ("10Y1001C--00096J",),
    "IT-Centre-North": ("10Y1001A1001A70O",),
    "IT-Centre-South": ("10Y1001A1001A71M",),
    "IT-North": ("10Y1001A1001A73I", "Italien (Nord)", "Northern Italy"),
    "IT-Sardinia": ("10Y1001A1001A74G",),
    "IT-Sicily": ("10Y1001A1001A75E",),
    "IT-South": ("10Y1001A1001A788",),
    "LT": ("10YLT-1001A0008Q",),
    "LV": ("10YLV-1001A00074",),
    "ME": ("10YCS-CG-TSO---S",),
    "MK": ("10YMK-MEPSO----8",),
    "NL": ("10YNL----------L", "Niederlande", "Netherlands"),
    "NO1": ("10YNO-1--------2", "Oslo"),
    "NO2": ("10YNO-2--------T", "Norwegen 2", "Norway 2", "Kr.sand"),
    "NO3": ("10YNO-3--------J", "Tr.heim", "Molde"),
    "NO4": ("10YNO-4--------9", "Tromsø"),
    "NO5": ("10Y1001A1001A48H", "Bergen"),
    "PL": ("10YPL-AREA-----S", "Polen", "Poland"),
    "PT": ("10YPT-REN------W",),
    "RO": ("10YRO-TEL------P",),
    "RS": ("10YCS-SERBIATSOV",),
    "SE1": ("10Y1001A1001A44P",),
    "SE2": ("10Y1001A1001A45N",),
    "SE3": ("10Y1001A1001A46L",),
    "SE4": ("10Y1001A1001A47J", "Schweden 4", "Sweden 4"),
    "SI": ("10YSI-ELES-----O", "Slowenien", "Slovenia"),
    "SK": ("10YSK-SEPS-----K",),
}


def _normalised(name: str) -> str:
    """`DE-LU`, `de_lu`, `DE/LU` and `BZN|DE-LU` are one name."""
    return as_key(name).removeprefix("bzn_").replace("_per_", "").replace("_", "")


_CODES = {_normalised(name): code for code, names in ZONES.items() for name in (code, *names)}


def zone_code(name: str) -> str | None:
    return _CODES.get(_normalised(name))


def area_label(name: str) -> str:
    return zone_code(name) or name


def choose(names: Iterable[str], wanted: str | None, kind: str = "area") -> str:
    """The one of `names` that is wanted, or the only one. `kind` is also the hint's name."""
    known = list(dict.fromkeys(names))
    choices = ask_for(kind) + f" with one of {listed(dict.fromkeys(map(area_label, known)))}"
    if wanted is None:
        if len(known) > 1:
            raise InputError(f"holds several {kind}s; " + choices)
        return known[0]
    for spelling in (str, _normalised, lambda name: _normalised(area_label(name))):
        for name in known:
            if spelling(name) == spelling(wanted):
                return name
    raise InputError(f"has no {kind} {quoted(wanted)}; " + choices)


def rows_of(
    table: Table, which: int | str, wanted: str | None, kind: str = "area"
) -> tuple[Table, str]:
    """The rows of one area or meter, in a table with a column that names them; and its name."""
    column = table.column(which)
    names = dict.fromkeys(column.cells)
    if "" in names and any(names):
        raise InputError(f"{column.place(column.cells.index(''))}: names no {kind}")
    spellings = {as_key(cell): cell for cell in names}
    chosen = choose(spellings.values(), wanted, kind)
    return table.where(which, lambda cell: as_key(cell) == as_key(chosen)), area_label(chosen)
