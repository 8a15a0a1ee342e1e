"""A scenario's result, for programs, the terminal and the browser."""

from typing import NamedTuple

from pydantic import BaseModel

from fmts.report import Report


class Shown(NamedTuple):
    figures: BaseModel
    text: str
    report: Report
