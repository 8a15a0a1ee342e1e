"""Clear or cancel an auction, and publish its result and the outcome of each bid."""
