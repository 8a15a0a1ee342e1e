"""The agent learns from readings: a house's model, an appliance's run, and charging habits."""
