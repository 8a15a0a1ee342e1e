"""The feed from which agents pull their schedules."""
