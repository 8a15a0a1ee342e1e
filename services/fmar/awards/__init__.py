"""How an auction ends: its result, and the feed of what became of each bid."""
