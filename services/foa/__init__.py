"""FOA, the agent: devices to FlexOffers, and schedules to commands."""
