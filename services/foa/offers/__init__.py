"""The offers that the agent has made, and the schedules that came back."""
