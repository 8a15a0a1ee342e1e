"""The `If-None-Match` header, with which a `PUT` creates but never replaces."""

from typing import Annotated, Literal

from fastapi import Header

IfNoneMatch = Annotated[
    Literal["*"] | None, Header(description="Only create, and answer 412 if it exists.")
]
