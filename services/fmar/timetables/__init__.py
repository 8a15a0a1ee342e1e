"""Timetables, which open an auction for every period."""
