from benchmarks.servers import Postgres, Redis, free_port, wait_until

__all__ = ["Postgres", "Redis", "free_port", "wait_until"]
