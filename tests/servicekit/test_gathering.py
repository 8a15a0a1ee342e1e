import asyncio
from threading import Event

from servicekit.group_commit import GroupCommit


def submit_during_the_first_run(work, later):
    """The results of item 0, and of those that arrive while it is worked on."""
    began, go_on = Event(), Event()

    def held(group, items):
        began.set()
        go_on.wait()
        return work(group, items)

    async def run():
        gathering = GroupCommit(held)
        first = asyncio.create_task(gathering.submit("a", 0))
        await asyncio.to_thread(began.wait)
        others = [asyncio.create_task(gathering.submit(*each)) for each in later]
        await asyncio.sleep(0)
        go_on.set()
        return await asyncio.gather(first, *others, return_exceptions=True)

    return asyncio.run(run())


def test_items_that_wait_share_a_run_within_their_group_and_fail_alone():
    runs, refusal = [], ValueError()

    def double(group, items):
        runs.append((group, items))
        return [refusal if item == 2 else 2 * item for item in items]

    results = submit_during_the_first_run(double, [("a", 1), ("a", 2), ("b", 3), ("a", 4)])
    assert results == [0, 2, refusal, 6, 8]
    assert sorted(runs) == [("a", [0]), ("a", [1, 2, 4]), ("b", [3])]


def test_a_failed_run_fails_its_own_items_and_no_later_ones():
    outage = ConnectionError()

    def fail_once(group, items):
        if items == [0]:
            raise outage
        return items

    assert submit_during_the_first_run(fail_once, [("a", 1)]) == [outage, 1]
