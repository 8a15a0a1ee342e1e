"""A real agent with simulated devices, whose offers are new every hour."""

import pytest

from tests.foa.conftest import CELL, PRICES, system  # noqa: F401
from tests.foa.fleet import BATTERY, HOUSE, MINUTE, START
from tests.library.afrr.cases import ANY_SIZE

pytestmark = pytest.mark.end_to_end


def test_the_meters_show_the_position_and_an_activation(system):  # noqa: F811
    call = system.manager.request
    system.add(HOUSE, BATTERY)
    system.run_until(-5 / 60)
    price = [each for each in PRICES[1:4] for _ in range(4)]
    request = {
        "start": START,
        "increase_price_eur_per_mwh": price,
        "decrease_price_eur_per_mwh": [900 if t == 5 else each for t, each in enumerate(price)],
        "rules": ANY_SIZE | {"timezone": "UTC", "day_ahead_gate": "23:59"},
    }
    job = call("POST", f"{CELL}/bids", request)
    system.service.run_due()
    bid = call("PUT", f"{CELL}/bids/{job['id']}/acceptance", {})
    system.run_until(80 / 60)
    power_kw = 0.6 * bid["decrease_kw"][5]
    called = call("PUT", f"{CELL}/activations/x", {"direction": "decrease", "power_kw": power_kw})
    assert (called["devices"], called["assigned_kw"]) == (2, pytest.approx(power_kw, abs=1e-3))
    system.run_until(80.5 / 60, step=MINUTE / 6)
    system.run_until(85 / 60, step=4.5 * MINUTE)
    system.run_until(1.8)
    call("POST", f"{CELL}/settlements")
    system.service.run_due()
    settled = system.manager.items(f"{CELL}/settlements", account="market:wholesale")
    slices = [call("GET", f"{CELL}/settlements/{each['id']}") for each in settled]
    change_kwh = {
        each["start"]: float(own["metered_kwh"]) - float(own["baseline_kwh"])
        for each in slices
        if (own := each["slices"][0])["metered_kwh"] is not None
    }
    wanted_kwh = [0] * 5 + [-power_kw / 6]
    assert [kwh for _, kwh in sorted(change_kwh.items())][:6] == pytest.approx(wanted_kwh, abs=0.06)
    assert system.fallbacks() == []
