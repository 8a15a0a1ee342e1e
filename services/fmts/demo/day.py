"""An alias, for the tests of the services that import from here."""

from fmts.simulation.demo.day import build_day

__all__ = ["build_day"]
