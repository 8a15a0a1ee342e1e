"""Drivers measure and command a device, in the simulator or through real hardware."""
