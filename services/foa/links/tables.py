"""An old address of these names."""

from foa.core.tables import LinkRow as LinkRow
