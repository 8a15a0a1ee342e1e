"""The feed from which agents pull their schedules, and schedules that are set by hand."""
