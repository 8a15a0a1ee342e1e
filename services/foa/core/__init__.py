"""What the agent stores: its tables, its records of each device, and the life of an offer."""
