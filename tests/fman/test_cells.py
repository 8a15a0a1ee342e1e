from tests.fman.manager import iso, offer


def prices(cell, **params):
    return [
        (item["start"][11:16], item["end"][11:16], item["eur_per_mwh"])
        for item in cell.items("/prices", **params)
    ]


def test_new_settings_keep_what_the_cell_holds(cell):
    cell.post_offers(offer("a"))
    cell.configure(period_minutes=120)
    cell.post_offers(offer("b", device_id="other"))
    assert cell.get("")["period_minutes"] == 120
    assert list(cell.statuses()) == ["a", "b"]


def test_unusable_settings_are_refused_with_their_cause(cell):
    for settings, cause in (
        ({"timezone": "Mars/Base"}, "is not a time zone"),
        ({"period_minutes": 50}, "not a multiple of slice_minutes (15)"),
        ({"lead_minutes": 60}, "lead_minutes (60) is not below period_minutes (60)"),
    ):
        reply = cell.send("PUT", "", {"timezone": "UTC"} | settings)
        assert (reply.status_code, cause in reply.json()["detail"]) == (422, True)


def test_an_unknown_cell_is_named(cell):
    reply = cell.send("PUT", "/v1/cells/west/prosumers/ann", {})
    assert (reply.status_code, reply.json()["detail"]) == (404, 'there is no cell "west"')


def test_prosumers_are_replaced_whole_and_listed_in_pages(cell):
    cell.put("/prosumers/bob", {"name": "Bob"})
    cell.put("/prosumers/bob", {"location": "feeder 2"})
    rest = cell.get("/prosumers", after=cell.get("/prosumers", limit=1)["next"])
    del rest["items"][0]["pseudonym"]
    assert rest == {"items": [{"id": "bob", "name": None, "location": "feeder 2"}], "next": None}


def test_later_prices_overwrite_only_the_span_that_they_cover(cell):
    cell.set_prices("10:00", [10, 20, 30])
    cell.set_prices("10:45", [1, 2], minutes=15)
    cell.set_prices("12:15", [3], minutes=30)
    assert prices(cell) == [
        ("10:00", "10:45", 10),
        ("10:45", "11:00", 1),
        ("11:00", "11:15", 2),
        ("11:15", "12:00", 20),
        ("12:00", "12:15", 30),
        ("12:15", "12:45", 3),
        ("12:45", "13:00", 30),
    ]
    assert [row[2] for row in prices(cell, start=iso("11:10"), end=iso("12:00"))] == [2, 20]


def test_base_load_is_kept_apart_from_prices(cell):
    cell.set_prices("10:00", [10])
    cell.put("/base-load", {"start": iso("10:00"), "slice_minutes": 60, "kw": [-4]})
    assert cell.items("/base-load") == [{"start": iso("10:00"), "end": iso("11:00"), "kw": -4}]
    assert prices(cell) == [("10:00", "11:00", 10)]


def test_a_time_with_no_zone_is_refused(cell):
    body = {"start": "2024-01-16T10:00:00", "slice_minutes": 60, "eur_per_mwh": [1]}
    assert cell.send("PUT", "/prices", body).json()["errors"][0]["field"] == "start"
    assert cell.send("GET", "/prices?end=2024-01-16T10:00:00").status_code == 422


def test_the_timetable_says_where_the_unbroken_prices_end(cell):
    assert cell.get("/timetable")["priced_until"] is None
    cell.set_prices("09:00", [1])
    assert cell.get("/timetable")["priced_until"] == iso("10:00")
    cell.set_prices("10:00", [1, 2])
    cell.set_prices("13:00", [4])
    assert cell.get("/timetable")["priced_until"] == iso("12:00")


def test_prices_that_begin_with_the_next_period_are_enough(cell):
    cell.set_prices("10:00", [1, 2])
    assert cell.get("/timetable")["priced_until"] == iso("12:00")


def test_a_cell_that_fills_prices_is_priced_for_3000_slices(cell):
    cell.configure(fill_prices="previous")
    cell.set_prices("06:00", [1])
    assert cell.get("/timetable")["priced_until"] == "2024-05-20T09:00:00Z"


def test_prosumers_are_found_by_part_of_an_id_or_name_and_adding_need_not_replace(cell):
    for details, status in (({"name": "Joanna 100%"}, 200), ({}, 412)):
        reply = cell.send("PUT", "/prosumers/cy", details, {"If-None-Match": "*"})
        assert reply.status_code == status
    for search, found in (("ANN", ["ann", "cy"]), ("%", ["cy"]), ("_", [])):
        assert [each["id"] for each in cell.items("/prosumers", search=search)] == found
