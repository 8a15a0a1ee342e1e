"""Sites and their devices."""
