"""Learn houses, appliance runs, charging habits and base load from readings."""
