from contextlib import closing

import numpy as np
import psycopg

from benchmarks.load.cell import CELL, Homes, cell_settings, running_cell
from benchmarks.servers import Redis, wait_until

COUNT, LIMIT_KW = 2400, 4000


def planned_by(workers, postgres, folder, homes):
    with (
        closing(Redis(folder)) as redis,
        running_cell(postgres, redis, homes, COUNT, workers, FMAN_SHARD_OFFERS="40") as cell,
    ):
        cell.http.put(CELL, json=cell_settings() | {"limits": {"import_kw": LIMIT_KW}})
        for body in homes.bulk_bodies(COUNT):
            cell.http.post(f"{CELL}/offers/bulk", content=body).raise_for_status()
        path = f"{CELL}/plans/{cell.http.post(f'{CELL}/plans').json()['id']}"
        wait_until(lambda: cell.http.get(path).is_success, 0.2)
        plan, schedules, cursor = cell.http.get(path).json(), {}, "0"
        while (page := cell.http.get(f"{CELL}/schedules?limit=1000&after={cursor}").json())[
            "items"
        ]:
            schedules |= {item["offer_id"]: item["schedule"] for item in page["items"]}
            cursor = page["next"]
        with psycopg.connect(cell.database_url) as connection:
            helped = "SELECT count(*) FROM jobs WHERE kind = 'shards' AND status = 'succeeded'"
            return plan, schedules, connection.execute(helped).fetchone()[0]


def test_one_worker_or_several_give_the_same_plan(shared_data, postgres, tmp_path):
    homes = Homes(unlike=200)
    alone, own_schedules, no_help = planned_by(1, postgres, tmp_path, homes)
    shared, schedules, help_given = planned_by(2, postgres, tmp_path, homes)
    assert no_help == 0 < help_given
    assert len(schedules) == COUNT
    assert schedules == own_schedules
    assert (shared["value"], shared["bound"]) == (alone["value"], alone["bound"])
    assert np.isclose(4 * max(shared["series"]["load_kwh"]), LIMIT_KW), "the limit must bind"
    assert shared["gap"] < 0.02
