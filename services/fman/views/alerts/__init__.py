"""What needs an operator's attention."""
