"""The schedule that costs least once the reserve's earnings count."""
