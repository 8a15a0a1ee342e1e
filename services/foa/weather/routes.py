"""Routes to put, get and list weather forecasts."""

from datetime import datetime

from fastapi import APIRouter
from sqlalchemy import select

from flexoffer.fields import Key
from flexoffer.messages import Reply
from foa.access import ADMINS
from foa.core.tables import WeatherRow, cell_weather_id
from foa.weather.forecast import Forecast
from servicekit.errors import NotFound
from servicekit.paging import Page, Paging
from servicekit.service import CurrentService

router = APIRouter(prefix="/weather", tags=["weather"], dependencies=[ADMINS])


class ListedWeather(Reply):
    id: Key
    start: datetime
    end: datetime
    has_irradiance: bool


@router.get("")
def list_weather(paging: Paging, service: CurrentService) -> Page[ListedWeather]:
    """The forecasts that were put or uploaded, without those of the cells' feeds."""
    query = select(WeatherRow).where(~WeatherRow.id.startswith(cell_weather_id("")))
    with service.database.read() as db:
        return paging.fetch(db, query, WeatherRow.id, _listed)


@router.put("/{weather_id}", status_code=204)
def put_weather(weather_id: Key, forecast: Forecast, service: CurrentService) -> None:
    """Replace the forecast. Heat pumps and PV are steered only while it covers the present."""
    forecast.grid()
    with service.database.write() as db:
        db.merge(WeatherRow(id=weather_id, forecast=forecast.model_dump(mode="json")))


@router.get("/{weather_id}")
def get_weather(weather_id: Key, service: CurrentService) -> Forecast:
    with service.database.read() as db:
        if row := db.get(WeatherRow, weather_id):
            return Forecast(**row.forecast)
    raise NotFound(f'there is no weather "{weather_id}"', code="weather_not_found")


def _listed(row: WeatherRow) -> ListedWeather:
    (start, end), has_sun = row.span, bool(row.forecast["ghi_w_per_m2"])
    return ListedWeather(id=row.id, start=start, end=end, has_irradiance=has_sun)
