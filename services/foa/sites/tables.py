"""An old address of these names."""

from foa.core.tables import DeviceRow as DeviceRow
