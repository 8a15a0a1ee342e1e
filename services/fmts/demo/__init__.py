"""Aliases of `fmts.simulation.demo`, for the tests of the services that import from here."""
