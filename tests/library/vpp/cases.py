from datetime import datetime

from flexoffer import FlexOffer
from flexoffer.markets.vpp.settings import VppSettings
from flexoffer.markets.vpp.solving import Vpp
from flexoffer.scenarios.schemas import Scenarios

START = datetime.fromisoformat("2024-01-16T00:00Z")


def scenarios(day_ahead, real_time=None, weather=(), minutes=60):
    def equally_likely(fields):
        return [{"name": str(n), "probability": 1 / len(fields)} | f for n, f in enumerate(fields)]

    return Scenarios(
        start=START,
        slices=len(day_ahead),
        slice_minutes=minutes,
        weather=equally_likely(weather),
        day_ahead=equally_likely([{"eur_per_mwh": day_ahead}]),
        real_time=equally_likely([{"eur_per_mwh": each} for each in real_time or [day_ahead]]),
    )


def offer(name, most, default, **fields):
    return FlexOffer(
        id=name,
        slice_minutes=60,
        earliest_start=START,
        max_energy_kwh=most,
        default_schedule={"start": START, "energy_kwh": default},
        **fields,
    )


def solved(given, offers, **settings):
    return Vpp(given, lambda *_: offers).solve(VppSettings(**settings)).bid
