"""Foreign messages for the tests, after the fields that each system's code names."""

UUID = "0b7c5a1e-3f42-4d68-9a10-6e2d8c4b7f35"


def java_time(time):
    return f"2024-01-16T{time}:00.000+0000"


def goflex(**fields):
    """A dishwasher that draws 0.5 and then 0.2 to 0.3 kWh, starting from 10:00 to 12:00."""
    amounts = [{"duration": 1, "energyAmount": kwh, "tariff": 0} for kwh in (0.5, 0.25)]
    default = {"scheduleId": 0, "startTime": java_time("10:00"), "scheduleSlices": amounts}
    return {
        "id": UUID,
        "state": "Initial",
        "stateReason": "new",
        "offeredById": "ann@dishwasher",
        "locationId": {"userLocation": {"longitude": 10.2, "latitude": 56.2}},
        "assignment": "obligatory",
        "creationTime": java_time("09:15"),
        "acceptanceBeforeTime": java_time("09:45"),
        "assignmentBeforeTime": java_time("10:00"),
        "startAfterTime": java_time("10:00"),
        "startBeforeTime": java_time("12:00"),
        "numSecondsPerInterval": 900,
        "flexOfferProfileConstraints": [part(0.5, 0.5), part(0.2, 0.3)],
        "flexOfferTariffConstraint": None,
        "defaultSchedule": default,
        "flexOfferSchedule": default,
    } | fields


def part(low, high, keys=("lower", "upper"), **fields):
    bounds = dict(zip(keys, (low, high), strict=True))
    return {"minDuration": 1, "maxDuration": 1, "energyConstraintList": [bounds]} | fields


def community(*parts, **fields):
    message = {
        "id": "17",
        "state": "offered",
        "offeredById": "ann",
        "creationTime": "2024-01-16T09:07:52Z",
        "startAfterTime": "2024-01-16T10:00:00Z",
        "startBeforeTime": "2024-01-16T10:00:00Z",
        "flexOfferProfileConstraints": list(parts),
    }
    return {"flexOffer": [message | fields]}
