"""Weather and price forecasts on later days, beside persistence and the thesis."""

from datetime import date
from functools import cache
from zoneinfo import ZoneInfo

from benchmarks.data import data_file
from benchmarks.harness import Sheet, timed
from flexoffer.formats import read_balancing, read_prices
from flexoffer.formats.observations import read_observations
from flexoffer.scenarios.accuracy import Score, weather_scores
from flexoffer.scenarios.forecasting import LEAD_HOURS, ForecastSources
from flexoffer.scenarios.history import Observations, WeatherHistory
from flexoffer.scenarios.learners import ModelKind, resolve_kind
from flexoffer.scenarios.weather import train

_TEST_YEAR = 2022
_DENMARK = ZoneInfo("Europe/Copenhagen")


@cache
def yuma(first_year: int) -> WeatherHistory:
    years = range(first_year, _TEST_YEAR + 1)
    paths = (data_file(f"weather/nsrdb_yuma_{year}.csv") for year in years)
    return WeatherHistory.of(
        [Observations(**run) for path in paths for run in read_observations(path)]
    )


def danish_prices(area: str) -> ForecastSources:
    """Only DK2 has real-time prices: five weeks of its imbalance price."""
    ahead = read_prices(data_file("prices/smard_2023-2024_hour.csv"), area=area)
    if area == "DK1":
        return ForecastSources(_DENMARK, 60, day_ahead=ahead)
    imbalance = read_balancing(data_file("balancing/energinet_regulating_DK2_2024.csv"))
    return ForecastSources(_DENMARK, 60, day_ahead=ahead, real_time=imbalance.short)


def run(sheet: Sheet) -> None:
    history = yuma(_TEST_YEAR - 1 if sheet.small else 2018)
    first = history.number(date(_TEST_YEAR, 1, 1))
    days = history.days[first : first + (7 if sheet.small else 365)]
    kinds: list[ModelKind] = (
        ["light"] if sheet.small or resolve_kind("auto") == "light" else ["light", "lstm"]
    )
    for kind in kinds:
        for lead in (LEAD_HOURS,) if sheet.small or kind == "lstm" else (LEAD_HOURS, 0):
            seconds, model = timed(lambda: train(history, first, kind, lead))  # noqa: B023
            label = f"Yuma {_TEST_YEAR}, {kind}, {lead} h before the day"
            sheet.say(f"\n{label}; trained in {seconds:.0f} s")
            _show(sheet, label, weather_scores(model, history, days))
    sheet.say("The thesis, in San Diego with true clouds: 16.45 and 33.94 W/m², 1.11 and 1.57 K")
    spans = {"DK2": (date(2024, 10, 12), date(2024, 10, 14) if sheet.small else date(2024, 11, 7))}
    if not sheet.small:
        spans["DK1"] = date(2024, 1, 1), date(2025, 1, 1)
    for area, span in spans.items():
        sheet.say(f"\n{area} from {span[0]} to {span[1]}")
        _show(sheet, area, danish_prices(area).scores(*span, None))


def _show(sheet: Sheet, label: str, scores: list[Score]) -> None:
    rows = [[s.quantity, s.method, str(s.days), f"{s.mae:.2f}", f"{s.rmse:.2f}"] for s in scores]
    sheet.table(["", "", "days", "MAE", "RMSE"], rows)
    naive = {score.quantity: score for score in scores if score.method == "persistence"}
    for score in (score for score in scores if score.method == "forecast"):
        for measure in ("mae", "rmse"):
            ratio = getattr(score, measure) / getattr(naive[score.quantity], measure)
            name = f"{label}, {score.quantity}, {measure.upper()} over persistence's"
            sheet.at_most(name, ratio, 1, ".2f")
        if below := score.share_below:
            shares = ", ".join(f"{name} {share:.0%}" for name, share in below.items())
            sheet.say(f"       prices below each percentile: {shares}")
