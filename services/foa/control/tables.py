"""An old address of these names."""

from foa.core.tables import CommandRow as CommandRow
from foa.core.tables import ReadingRow as ReadingRow
