"""Notices that a device has left its schedule."""
