from tests.fman.manager import iso, offer, reading


def energies(cell, **params):
    return [item["energy_kwh"] for item in cell.items("/readings", **params)]


def test_a_repeated_reading_never_doubles_energy(cell):
    results = cell.post_readings(reading(), reading()) + cell.post_readings(reading())
    assert [result["outcome"] for result in results] == ["accepted"] * 3
    assert energies(cell, include_corrected=True) == [1]


def test_a_correction_keeps_the_earlier_values_on_record(cell):
    cell.post_readings(reading(kwh=1))
    cell.post_readings(reading(kwh=2), reading(kwh=3))
    assert energies(cell) == [3]
    history = cell.items("/readings", include_corrected=True)
    assert [(item["version"], item["energy_kwh"], item["corrected_at"]) for item in history] == [
        (1, 1, iso("09:30")),
        (2, 2, iso("09:30")),
        (3, 3, None),
    ]


def test_a_reading_that_cannot_be_counted_is_named_and_not_stored(cell):
    cell.post_readings(reading("08:45"))
    causes = {
        "slice_minutes: overlaps the 15-minute reading": reading("08:00", slice_minutes=60),
        "slice_minutes: overlaps": reading("08:50", slice_minutes=5),
        "start: is not on the 15-minute grid": reading("08:05"),
        "start: 2024-01-16T09:45Z is in the future": reading("09:45"),
        "prosumer_id: the cell has no prosumer": reading(prosumer_id="eve"),
        "energy_kwh: Input should be a valid number": reading(kwh="unavailable"),
    }
    *refused, last = cell.post_readings(*causes.values(), reading("08:40", 2, slice_minutes=5))
    for result, cause in zip(refused, causes, strict=True):
        assert result["outcome"] == "invalid"
        assert result["reason"].startswith(f'device "ev": {cause}')
    assert (last["outcome"], energies(cell)) == ("accepted", [1, 2])


def test_readings_are_filtered_by_prosumer_device_and_time(cell):
    cell.post_readings(
        reading("08:00", 1),
        reading("08:15", 2),
        reading("08:30", 3, device_id="pump"),
        reading("08:00", 4, prosumer_id="bob"),
    )
    assert energies(cell, prosumer_id="ann", device_id="ev") == [1, 2]
    assert energies(cell, start=iso("08:15"), end=iso("08:30")) == [2]


def test_a_fallback_is_stored_once_with_its_offers_device(cell):
    cell.post_offers(offer())
    notice = {"offer_id": "a", "start": iso("10:00"), "cause": "comfort", "detail": "18.9 °C"}
    for _ in range(2):
        results = cell.post(
            "/fallbacks", {"fallbacks": [notice, notice, notice | {"offer_id": "z"}]}
        )
        assert [item["outcome"] for item in results["items"]] == ["accepted", "accepted", "invalid"]
    assert cell.items("/fallbacks", device_id="ev") == [
        notice | {"prosumer_id": "ann", "device_id": "ev", "received_at": iso("09:30")}
    ]
