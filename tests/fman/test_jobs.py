def test_jobs_are_filtered_and_listed_newest_first_though_more_arrive(cell):
    done = [cell.post("/settlements")["id"], cell.post("/plans")["id"]]
    cell.service.run_due()
    plans = [job["id"] for job in cell.items("/jobs", kind="plan")]
    assert done[1] in plans
    assert done[0] not in plans

    every = [job["id"] for job in cell.items("/jobs")]
    first = cell.get("/jobs", order="desc", limit=1)
    waiting = cell.post("/plans")["id"]
    rest = cell.get("/jobs", order="desc", after=first["next"])
    assert [job["id"] for job in first["items"] + rest["items"]] == every[::-1]
    assert rest["next"] is None
    assert [job["id"] for job in cell.items("/jobs", status="queued")] == [waiting]
    assert cell.refusal("GET", "/jobs?order=newest").startswith("422 ")
