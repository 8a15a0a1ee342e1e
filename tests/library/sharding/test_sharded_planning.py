"""A plan in shards needs no database: these shards read from a list."""

import pytest
from pytest import approx

from flexoffer import FlexOffer, Goal, Method, TimeGrid
from flexoffer.portfolio.in_force import OfferInForce
from flexoffer.sharding.packing import Packing
from flexoffer.sharding.planning import ListedOffers, plan_in_shards
from flexoffer.sharding.runner import Runner
from flexoffer.sharding.shard import Shard
from tests.fman.manager import at, offer

PACKING = Packing()
OFFERS = [FlexOffer(**offer(f"ev-{number}")) for number in range(7)]


class ListShard(Shard):
    def __init__(self, numbers, stored):
        super().__init__(numbers, PACKING)
        self._stored = stored

    def read_packed(self):
        return [self._stored(OFFERS[number]) for number in self.numbers], [0] * len(self.numbers)

    def read_in_force(self):
        offers = (OFFERS[number] for number in self.numbers)
        return [OfferInForce(own, own.default_schedule, own.latest_end, False, 0) for own in offers]


class ListRunner(Runner):
    def __init__(self, stored):
        super().__init__(size=3)
        self._stored = stored

    def offers(self, numbers):
        return ListShard(numbers, self._stored)


@pytest.mark.parametrize(
    "stored",
    [PACKING.pack, lambda _offer: None, lambda _offer: b"bytes in an older layout"],
    ids=["packed", "not packed", "packed by other code"],
)
def test_every_car_charges_in_the_cheapest_hour_whatever_is_stored_of_it(stored):
    listed = ListedOffers(range(7), [each.id for each in OFFERS], [None] * 7)
    goal = Goal(grid=TimeGrid(at("10:00"), 4, 60), price_eur_per_mwh=[100, 80, 20, 60])
    plan, _ = plan_in_shards(ListRunner(stored), listed, goal, Method())
    assert plan.load_kwh == approx([0, 0, 14, 0])
    assert plan.cost_eur == approx(14 * 0.02)
