"""Jobs with a stored request and a stored result."""
