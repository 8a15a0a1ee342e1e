"""What-if questions about a cell, answered by jobs that change nothing."""
