"""An alias, for the tests of the services that import from here."""

from flexoffer.simulator.sg_ready_audit import modes_by_minute

__all__ = ["modes_by_minute"]
