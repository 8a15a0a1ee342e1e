"""Plans for goals that tie offers together, by column generation on the pool."""
