import io
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from itertools import product
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from benchmarks.forecast import yuma
from benchmarks.vpp_fleet import ZONE, appliances
from flexoffer import InputError
from flexoffer.markets.vpp.backtest import backtest, bids
from flexoffer.markets.vpp.settings import VppSettings
from flexoffer.scenarios import clouds, learners, weights
from flexoffer.scenarios.forecasting import ForecastSources
from flexoffer.scenarios.history import CLOUD, GHI, TEMP, WeatherHistory
from flexoffer.scenarios.weather import train
from flexoffer.series import TimeSeries
from fmts.vpp.files import Offers

DAY = date(2022, 2, 10)


def hourly(start, values):
    starts = int(start.timestamp()) + 3600 * np.arange(len(values))
    return TimeSeries("price", starts, starts + 3600, np.asarray(values, float))


def generated_prices(noise, days=120, zone=ZONE):
    """One daily shape, with independent normal errors."""
    shape = np.tile(60 + 30 * np.sin(np.arange(24) / 3.8), days)
    values = shape + np.random.default_rng(noise).normal(0, noise, len(shape))
    return hourly(datetime(2021, 12, 1, tzinfo=zone), values)


@pytest.fixture
def sources(shared_data):
    return ForecastSources(ZONE, 60, yuma(2021), generated_prices(10), generated_prices(25))


def test_the_nsrdb_years_are_read_with_their_cloud_types(sources):
    year = sources.weather.values[-8760:]
    assert year[:, TEMP].mean() == pytest.approx(24.16, abs=0.005)
    assert year[:, GHI].sum() == pytest.approx(2189_000, abs=50)
    assert year[year[:, CLOUD] == 0, GHI].mean() > year[year[:, CLOUD] == 4, GHI].mean()


def test_the_chains_tell_months_and_night_from_day():
    start, values = datetime(2021, 1, 1, tzinfo=UTC), np.zeros((59 * 24, 6))
    # On the equator in January, only the daylight hours alternate between clear and water cloud.
    hours = np.arange(31 * 24)
    values[hours, CLOUD] = 3 * ((hours % 24 >= 6) & (hours % 24 < 18) & (hours % 2 == 0))
    clear_to_cloud = clouds.transitions(WeatherHistory(0, 0, start, values))[:2, :, 0, 3]
    assert clear_to_cloud == pytest.approx(np.array([[0, 1], [0, 0]]), abs=0.02)


def test_the_skies_probabilities_are_those_of_all_paths_of_the_chain():
    rng, types = np.random.default_rng(0), (0, 1, 4)
    steps = np.full((5, 13, 13), 1e-30)
    steps[np.ix_(range(5), types, types)] = rng.dirichlet([1] * 3, (5, 3))
    expected, clear_at_2 = np.zeros((2, 8))
    for path in product(types, repeat=5):
        chance = np.prod(steps[range(5), (4, *path[:-1]), path])
        sky = clouds.SKIES.index(tuple("clear" if path[h] < 2 else "cloudy" for h in (1, 3, 4)))
        expected[sky] += chance
        clear_at_2[sky] += chance * (path[2] == 0)
    probability, by_hour = clouds.skies(steps, 4, [1, 3, 4])
    assert probability == pytest.approx(expected)
    assert by_hour[:, 2, 0] == pytest.approx(clear_at_2 / expected)


def test_a_clear_sky_is_brighter_and_the_forecast_beats_persistence(sources):
    model = sources.trained(DAY, "light")
    skies = sources.scenarios(DAY, model).weather
    assert skies[0].ghi_w_per_m2.sum() > 1.1 * skies[-1].ghi_w_per_m2.sum()
    assert skies[0].ghi_w_per_m2[:5].max() == 0
    scores = replace(sources, day_ahead=None, real_time=None).scores(DAY, date(2022, 6, 1), model)
    true_clouds, forecast, persistence = (score.rmse for score in scores[:3])
    assert true_clouds < forecast < persistence


def test_price_percentiles_match_those_of_normal_errors():
    sources = ForecastSources(ZONE, 60, None, generated_prices(10), generated_prices(25))
    made = sources.scenarios(DAY, None)
    assert [each.probability for each in made.day_ahead] == [0.175, 0.2, 0.25, 0.2, 0.175]
    for percentiles, noise in ((made.day_ahead, 10), (made.real_time, 25)):
        width = np.mean(percentiles[4].eur_per_mwh - percentiles[0].eur_per_mwh)
        assert width == pytest.approx(2 * 1.2816 * noise, rel=0.15)
    scores = sources.scores(DAY, DAY + timedelta(30), None)
    for forecast, persistence in (scores[:2], scores[2:]):
        shares = list(forecast.share_below.values())
        assert shares == pytest.approx([0.1, 0.25, 0.5, 0.75, 0.9], abs=0.05)
        assert forecast.mae < 0.85 * persistence.mae


def test_a_day_with_a_clock_change_has_all_its_slices():
    zone = ZoneInfo("Europe/Copenhagen")
    sources = ForecastSources(zone, 15, None, generated_prices(10, zone=zone))
    assert len(sources.scenarios(date(2022, 3, 27), None).day_ahead[0].eur_per_mwh) == 92


def with_another_future(sources, after):
    """Everything that is not known `after` the gate differs. Day-ahead prices are a day ahead."""
    start = sources.grid(DAY).start
    gate = start - timedelta(hours=sources.lead_hours) + after
    values = sources.weather.values.copy()
    known = (gate - sources.weather.start) // timedelta(hours=1)
    values[known:] = [-5, 3, 7, 900, 20, 99]

    def changed(series, since):
        return replace(series, values=np.where(series.ends > since.timestamp(), 999, series.values))

    return replace(
        sources,
        weather=replace(sources.weather, values=values),
        day_ahead=changed(sources.day_ahead, start + after),
        real_time=changed(sources.real_time, gate),
    )


@pytest.mark.parametrize("kind", ["light", pytest.param("lstm", marks=pytest.mark.slow)])
def test_no_future_data_reaches_training_or_scenarios(sources, kind):
    def made(own):
        model = train(own.weather, own.weather.number(DAY), kind, own.lead_hours, epochs=1)
        saved = weights.from_bytes(weights.to_bytes(model))
        return own.scenarios(DAY, saved).model_dump(mode="json")

    honest = made(sources)
    assert made(with_another_future(sources, timedelta())) == honest
    if kind == "light":
        leaky = made(with_another_future(sources, timedelta(hours=-1)))
        assert all(leaky[part] != honest[part] for part in ("weather", "day_ahead", "real_time"))


def test_no_future_data_reaches_a_backtests_bids(sources):
    offers, terms = Offers(appliances(4, 1)), VppSettings(max_rounds=10)
    model = sources.trained(DAY, "light")
    honest, other = (
        [solution.bid for solution in bids(own, model, DAY, offers, terms)]
        for own in (sources, with_another_future(sources, timedelta()))
    )
    assert honest == other
    with pytest.raises(InputError, match=r"trained on weather up to .* cannot know"):
        backtest(sources, model, DAY - timedelta(1), 1, offers, terms)


def test_perfect_foresight_is_cheapest_in_a_backtest(sources):
    offers, prices_only = (
        Offers(appliances(2, 1, ["pool_pump", "car"])),
        replace(sources, weather=None),
    )
    for day in backtest(prices_only, None, DAY, 2, offers, VppSettings(max_rounds=60)).days:
        assert day.perfect_eur < min(day.stochastic_eur, day.naive_eur)


@pytest.mark.parametrize(
    ("day", "message"),
    [
        (date(2021, 3, 1), "weather history is too short: it has 56 whole days"),
        (date(2021, 12, 10), "day-ahead price history is too short: it has 9 whole days"),
        (date(2022, 4, 5), "has no price in the 24 hours before 2022-04-05T07:00Z"),
    ],
)
def test_a_history_that_falls_short_is_named(sources, day, message):
    with pytest.raises(InputError, match=message):
        sources.scenarios(day, sources.trained(day, "light"))


def test_a_pickle_among_the_weights_is_refused():
    np.savez(file := io.BytesIO(), head=np.array([{}], object))
    with pytest.raises(InputError, match="is not a file of weights"):
        weights.from_bytes(file.getvalue())


def test_without_pytorch_the_light_model_serves(monkeypatch):
    monkeypatch.setattr(learners, "find_spec", lambda name: None)
    assert learners.resolve_kind("auto") == "light"
    with pytest.raises(InputError, match="needs PyTorch"):
        learners.resolve_kind("lstm")
