"""Search for the baseline that costs least once the reserve's earnings are counted."""
