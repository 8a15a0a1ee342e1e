"""What sellers report to have delivered, and what each side owes for it."""
