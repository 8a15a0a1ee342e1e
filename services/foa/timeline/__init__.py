"""A device's last hours and its plan, on one time axis."""
