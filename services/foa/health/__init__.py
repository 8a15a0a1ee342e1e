"""Whether each device answers, reads true and obeys."""
