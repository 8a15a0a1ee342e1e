"""Build the replies for a page of sites, in a few queries however many there are."""

from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from foa.core.tables import DeviceRow, LinkRow, SiteRow, WeatherRow
from foa.sites.schemas import Site, SiteSettings


def site_views(db: Session, rows: Sequence[SiteRow]) -> list[Site]:
    links = {key: db.get_one(LinkRow, key) for key in {row.link_id for row in rows}}
    zones = {key: link.timetable and link.timetable.timezone for key, link in links.items()}
    used = select(WeatherRow).where(WeatherRow.id.in_({row.forecast_id for row in rows}))
    weather_ends = {weather.id: weather.span[1] for weather in db.scalars(used)}
    own = DeviceRow.site_id.in_([row.id for row in rows])
    states = (DeviceRow.site_id, DeviceRow.health)
    health: dict[str, dict[str, int]] = defaultdict(dict)
    for site, state, count in db.execute(
        select(*states, func.count()).where(own).group_by(*states)
    ):
        health[site][state] = count
    return [
        Site(
            **{
                name: getattr(row, name) for name in ("id", "pseudonym", *SiteSettings.model_fields)
            },
            timezone=zones[row.link_id],
            last_contact=links[row.link_id].last_contact,
            weather_until=weather_ends.get(row.forecast_id),
            device_health=health[row.id],
        )
        for row in rows
    ]
