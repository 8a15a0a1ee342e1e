"""What a cell could do beside its plan: aggregates and the envelope, made on request."""
