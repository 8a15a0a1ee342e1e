"""Where the sun stands, and how much of its light reaches a tilted plane.

pvlib has these models, and the tests compare with it. It is not used here because it brings pandas
and SciPy, which take 120 MiB of an agent's 300.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from flexoffer import TimeGrid
from flexoffer.fields import Floats

_SOLAR_CONSTANT_W_PER_M2 = 1366.1
_ALBEDO = 0.25
_NOON_2000_SECONDS = 946_728_000


class Sun(NamedTuple):
    """The unit vector towards it, as refraction shows it, and its light above the atmosphere."""

    east: Floats
    north: Floats
    up: Floats
    extraterrestrial_w_per_m2: Floats


@lru_cache(maxsize=256)
def sun_over(grid: TimeGrid, latitude_deg: float, longitude_deg: float) -> Sun:
    """In the middle of each slice, by the Astronomical Almanac's formulas: good to 0.01°."""
    days = (grid.edges[:-1] + 30 * grid.slice_minutes - _NOON_2000_SECONDS) / 86_400
    anomaly = np.radians(357.528 + 0.9856003 * days)
    ecliptic = np.radians(
        280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly)
    )
    obliquity, latitude = np.radians(23.439 - 4e-7 * days), np.radians(latitude_deg)
    ascension = np.arctan2(np.cos(obliquity) * np.sin(ecliptic), np.cos(ecliptic))
    declination = np.arcsin(np.sin(obliquity) * np.sin(ecliptic))
    hour_angle = np.radians(280.46062 + 360.98564737 * days + longitude_deg) - ascension
    polar, meridian = np.sin(declination), np.cos(declination) * np.cos(hour_angle)
    east = -np.cos(declination) * np.sin(hour_angle)
    north = polar * np.cos(latitude) - meridian * np.sin(latitude)
    up = polar * np.sin(latitude) + meridian * np.cos(latitude)
    elevation = np.radians(_refracted_deg(np.degrees(np.arctan2(up, np.hypot(east, north)))))
    azimuth = np.arctan2(east, north)
    distance = 1.00014 - 0.01671 * np.cos(anomaly) - 0.00014 * np.cos(2 * anomaly)
    return Sun(
        np.cos(elevation) * np.sin(azimuth),
        np.cos(elevation) * np.cos(azimuth),
        np.sin(elevation),
        _SOLAR_CONSTANT_W_PER_M2 / distance**2,
    )


def _refracted_deg(elevation_deg: Floats) -> Floats:
    """By Saemundsson's formula."""
    seen = np.maximum(elevation_deg, -1)
    lift = 1.02 / 60 / np.tan(np.radians(seen + 10.3 / (seen + 5.11)))
    return np.where(elevation_deg > -0.83, elevation_deg + lift, elevation_deg)


def on_plane_w_per_m2(sun: Sun, ghi: Floats, tilt_deg: float, azimuth_deg: float) -> Floats:
    """The beam, Hay and Davies's sky, and the ground's reflection."""
    tilt, azimuth = np.radians([tilt_deg, azimuth_deg])
    ahead = sun.east * np.sin(azimuth) + sun.north * np.cos(azimuth)
    facing = np.maximum(sun.up * np.cos(tilt) + ahead * np.sin(tilt), 0)
    diffuse, height = ghi * _diffuse_share(sun, ghi), np.maximum(sun.up, np.sin(np.radians(1)))
    # An hour's mean, set against a slice's low sun, can imply more than the sun gives.
    beam = np.minimum((ghi - diffuse) / height, sun.extraterrestrial_w_per_m2)
    around_sun, sky_view = beam / sun.extraterrestrial_w_per_m2, (1 + np.cos(tilt)) / 2
    sky = diffuse * (around_sun * facing / height + (1 - around_sun) * sky_view)
    return np.asarray(beam * facing + sky + ghi * _ALBEDO * (1 - sky_view))


def _diffuse_share(sun: Sun, ghi: Floats) -> Floats:
    """By Erbs, Klein and Duffie (1982). All the light of a sun under 3° counts as diffuse."""
    clearness = ghi / (sun.extraterrestrial_w_per_m2 * np.maximum(sun.up, 0.065))
    return np.select(
        [sun.up < np.sin(np.radians(3)), clearness <= 0.22, clearness <= 0.8],
        [
            1.0,
            1 - 0.09 * clearness,
            np.polyval([12.336, -16.638, 4.388, -0.1604, 0.9511], clearness),
        ],
        0.165,
    )
