"""Plan more offers than fit in memory, by splitting the planner's passes into shards.

Where the offers are stored and who runs a shard is left to a `Shard` and a `Runner`.
"""
