from flexoffer.messages import Assignment, Reply


class ScheduleFeed(Reply):
    items: list[Assignment]
    """Empty once the reader has caught up."""
    next: str
    """Keep it, and pass it as `after` to get only what is newer."""
