"""An old address of these names."""

from foa.core.metering import slice_start as slice_start
