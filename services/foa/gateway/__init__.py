"""Gateway mode: an outside energy manager supplies the offers and runs the schedules."""
