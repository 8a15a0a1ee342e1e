"""What the agent learns from readings: houses, runs of appliances, and habits of charging."""
