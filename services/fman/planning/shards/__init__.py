"""A large plan's passes over its offers, in shards that any worker can take."""
