from fman.views.privacy.mentions import without_ids
from tests.access.conftest import PRIVATE, dump
from tests.trading.network import ev

IDS = {"prosumer_id": PRIVATE, "device_id": PRIVATE}


def test_a_sale_stands_when_it_is_settled_again_after_a_seller_has_been_erased(network):
    cell = network.cell("north", [100, 200, 300, 400, 500])
    network.join_market(cell)
    cell.put(f"/prosumers/{PRIVATE}", {})
    cell.offer(ev(PRIVATE, **IDS))
    network.auction()
    network.buy(2)
    network.run_at("16:45", "16:48", "21:00")
    cell.meter(0, 2, 0, 0, first_hour=17, **IDS)
    network.run_at("22:15")
    earned = cell.totals("market:fmar")
    assert earned["sale"] != "0"
    assert PRIVATE not in dump(network.market.service)

    cell.send("DELETE", f"/prosumers/{PRIVATE}").raise_for_status()
    assert PRIVATE not in dump(cell.service)
    cell.meter(1, first_hour=17)
    cell.settle()
    statement = cell.get("/statements/2024-01/market:fmar")
    assert (cell.totals("market:fmar"), statement["missing"]) == (earned, [])


def test_offers_to_an_outer_cell_forget_an_erased_member(network):
    inner = network.cell("inner", [100, 200, 300, 400, 500])
    outer = network.cell("outer", [500, 400, 300, 200, 100], lead_minutes=5)
    inner.nest_in(outer)
    inner.put(f"/prosumers/{PRIVATE}", {})
    inner.offer(ev(PRIVATE, **IDS))
    network.run_at("16:45", "16:55", "22:15")
    assert PRIVATE in str(inner.items("/outer-offers"))
    inner.send("DELETE", f"/prosumers/{PRIVATE}").raise_for_status()
    assert PRIVATE not in dump(inner.service) + dump(outer.service)


def test_an_id_leaves_a_reason_whatever_its_wording():
    aliases = {"ev": "ps-1", "ev, red": "ps-2"}
    reason = 'offer "ev" never ran: ev, red, ev-2, ev'
    assert without_ids(reason, aliases) == 'offer "ps-1" never ran: ps-2, ev-2, ps-1'
