"""Checks a service's URL, and escapes the ids in a path."""

from ipaddress import ip_address
from urllib.parse import quote

import httpx


def service_url(text: str) -> httpx.URL:
    """Parse and check a service's URL. Errors do not quote it, as it may hold a password."""
    try:
        url = httpx.URL(text)
    except httpx.InvalidURL:
        raise ValueError("url: is not an address such as https://host:8002") from None
    if url.scheme not in ("http", "https") or not url.host:
        raise ValueError("url: must start with https:// or http:// and name a host")
    if url.userinfo or url.query or url.fragment:
        raise ValueError("url: must have no user, password, query or fragment")
    return url


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def segment(name: str) -> str:
    """An id as one part of a path. Left as it is, `..` would step out of it."""
    if not name:
        raise ValueError("an id cannot be empty")
    return name.replace(".", "%2E") if name in (".", "..") else quote(name, safe="")
