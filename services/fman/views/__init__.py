"""What a cell shows of itself: overview, alerts, explanations, exports and pages."""
