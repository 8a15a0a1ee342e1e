"""A site's own optimum, and offers that keep its fuse and its bill safe from the cell's plans."""

from foa.energy_manager.connection import Connection, EnergyManager
from foa.energy_manager.offers import SitePlan, manage

__all__ = ["Connection", "EnergyManager", "SitePlan", "manage"]
