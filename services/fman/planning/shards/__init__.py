"""Store the shards of a large plan as rows, which any worker can take."""
