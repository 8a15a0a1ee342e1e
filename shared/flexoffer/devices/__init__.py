"""Device models: each turns its parameters and its present condition into a FlexOffer."""
