"""`Blueprint` is defined in `servicekit.service`."""

from servicekit.service import KIT_HISTORY, Blueprint

__all__ = ["KIT_HISTORY", "Blueprint"]
