"""Cells: their settings and their timetable."""
