"""Plan for goals that tie offers together, such as limits and peaks, by column generation."""
