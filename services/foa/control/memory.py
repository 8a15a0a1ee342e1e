"""An old address of these names."""

from foa.core.memory import Memory as Memory
