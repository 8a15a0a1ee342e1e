"""Field types for the URL and the token with which one service reaches another."""

from typing import Annotated

from pydantic import AfterValidator, Field, HttpUrl


def _only_an_address(url: HttpUrl) -> HttpUrl:
    if any((url.username, url.password, url.query, url.fragment)):
        raise ValueError("must have no user, password, query or fragment")
    return url


ServiceUrl = Annotated[HttpUrl, AfterValidator(_only_an_address)]
ServiceToken = Annotated[str, Field(pattern=r"^[!-~]+$", max_length=256, repr=False, exclude=True)]
