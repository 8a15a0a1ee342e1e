from zoneinfo import ZoneInfo

import pytest

from flexoffer.devices.registry import parse_device
from flexoffer.simulator.sg_ready_audit import broken_rules, sg_ready_breaches
from tests.foa.fleet import HOUR, HOUSE, START
from tests.library.simulator.cases import PUMP, case


@pytest.mark.parametrize(
    ("runs", "rules"),
    [
        ([("blocked", 120), ("normal", 10)] * 3, []),
        ([("blocked", 121)], ["block length"]),
        ([("blocked", 15), ("normal", 15)] * 4, ["blocks a day"]),
        ([("normal", 5), ("forced", 5)] * 6, ["hold time", "cycles an hour"]),
    ],
)
def test_the_audit_finds_each_broken_rule(runs, rules):
    modes = [mode for mode, minutes in runs for _ in range(minutes)]
    assert (
        broken_rules(parse_device(HOUSE | {"sg_ready": "1.0"}), modes, START, ZoneInfo("UTC"))
        == rules
    )


def test_a_broken_rule_is_traced_to_its_pump():
    block = {"start": START, "until": START + 3 * HOUR, "mode": "blocked"}
    two_pumps = case([100] * 4, PUMP, PUMP | {"id": "other"})
    assert sg_ready_breaches(two_pumps, {("ann", "hp"): [block]}) == [
        (("ann", "hp"), "block length")
    ]
