"""A `PUT` that must not replace what is there."""

from typing import Annotated, Literal

from fastapi import Header

IfNoneMatch = Annotated[
    Literal["*"] | None, Header(description="Only create, and answer 412 if it exists.")
]
