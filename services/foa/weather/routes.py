from fastapi import APIRouter

from flexoffer.fields import Key
from foa.access import ADMINS
from foa.weather.forecast import Forecast
from foa.weather.tables import WeatherRow
from servicekit.errors import NotFound
from servicekit.service import Running

router = APIRouter(prefix="/weather", tags=["weather"], dependencies=[ADMINS])


@router.put("/{weather_id}", status_code=204)
def put_weather(weather_id: Key, forecast: Forecast, service: Running) -> None:
    """Replace the forecast. Heat pumps and PV are steered only while it covers the present."""
    forecast.grid()
    with service.database.write() as db:
        db.merge(WeatherRow(id=weather_id, forecast=forecast.model_dump(mode="json")))


@router.get("/{weather_id}")
def get_weather(weather_id: Key, service: Running) -> Forecast:
    with service.database.read() as db:
        if row := db.get(WeatherRow, weather_id):
            return Forecast(**row.forecast)
    raise NotFound(f'there is no weather "{weather_id}"')
