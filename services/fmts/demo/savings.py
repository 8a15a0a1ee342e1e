"""An alias, for the tests of the services that import from here."""

from fmts.simulation.demo.savings import DEFAULTS

SCRIPT = DEFAULTS
