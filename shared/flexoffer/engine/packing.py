"""A name that lives in `flexoffer.packing`."""

from flexoffer.packing import Packed

__all__ = ["Packed"]
