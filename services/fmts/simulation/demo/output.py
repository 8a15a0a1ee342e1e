"""A scenario's output: figures for programs, text for the terminal and a report to browse."""

from typing import NamedTuple

from pydantic import BaseModel

from fmts.report import Report


class ScenarioOutput(NamedTuple):
    figures: BaseModel
    text: str
    report: Report
