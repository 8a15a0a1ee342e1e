"""What other settings would change in a plan, found without changing anything."""
