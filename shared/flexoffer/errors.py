"""Errors whose message is meant for the user."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause."""
