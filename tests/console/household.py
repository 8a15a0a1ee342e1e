"""A served agent and its manager, in Copenhagen, where the clock starts at 00:45."""

import math
import re
from contextlib import ExitStack, contextmanager

from servicekit.server import serve
from tests.foa.conftest import CELL, System
from tests.foa.fleet import HOUR, START

SITE = "/v1/sites/ann"
SCRIPT = "<script>alert(1)</script>"
_PRICES = [90, 300, 300, 20, 20, 60, 110, 160, 180, 120, 80, 60, 50, 55, 70, 110, 190]
"""Generated, by hour from midnight."""


@contextmanager
def household(folder):
    with ExitStack() as stack:
        system = System(folder, stack)
        hours = {"start": (START - HOUR).isoformat(), "slice_minutes": 60}
        rewards = {"monthly_eur": "2", "deviation_eur_per_kwh": "0.03"}
        contract = {"prosumer_id": "ann", "valid_from": hours["start"], "rewards": rewards}
        system.manager.request("PUT", CELL, {"timezone": "Europe/Copenhagen"})
        system.manager.request("PUT", f"{CELL}/prices", hours | {"eur_per_mwh": _PRICES})
        system.manager.request("PUT", f"{CELL}/contracts/ann", contract)
        sun = [max(0, 250 * math.sin((hour - 8.5) * math.pi / 8)) for hour in range(24)]
        system.put("/v1/weather/town", hours | {"temp_c": [1] * 24, "ghi_w_per_m2": sun})
        site = {"name": "Birkevej 4", "link_id": "north", "weather_id": "town"}
        system.put(SITE, site)
        system.console = stack.enter_context(serve(system.app))
        system.owner, system.reader = (
            system.http.post("/v1/tokens", json={"role": role, "site_id": "ann"}).json()["token"]
            for role in ("owner", "read_only")
        )
        yield system


def card(tab, title):
    heading = tab.page.get_by_role("heading", name=title, exact=True, level=2)
    return tab.page.locator("section.card").filter(has=heading)


def press_in(tab, title, name):
    card(tab, title).get_by_role("button", name=name, exact=True).click()


def fill(tab, answers, part=None):
    """By the starts of the labels, in the whole page or in a part of it."""
    for label, answer in answers.items():
        field = part.get_by_label(re.compile(f"^{label}")).first if part else tab.field(label)
        is_choice = field.evaluate("(input) => input.tagName") == "SELECT"
        (field.select_option if is_choice else field.fill)(answer)
