"""Drivers: what measures and commands a device."""
