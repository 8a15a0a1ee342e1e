"""Delivery and penalty for one slice with a baseline of 5 kWh."""

from decimal import Decimal

import pytest

from flexoffer.market_messages import Penalty
from flexoffer.settlement.delivery import DeliveryPrices, settle

PENALTY = {"price_eur_per_kwh": "0.5", "tolerance_share": "0.1"}


@pytest.mark.parametrize(
    ("order", "metered", "expected"),
    [
        ("-2", "3", ("2", "0", "0.42", "0")),  # The paper's trade.
        ("-2", "0", ("2", "0", "0.42", "0")),
        ("-2", "3.2", ("1.8", "0.2", "0.378", "0")),
        ("-2", "4", ("1", "1", "0.21", "0.4")),
        ("2", "4", ("0", "2", "0", "0.9")),
        ("0", "9", ("0", "0", "0", "0")),
        ("2", None, (None, None, "0", "0")),
    ],
)
def test_delivery_counts_up_to_the_order_and_shortfall_beyond_a_tolerance(order, metered, expected):
    terms = DeliveryPrices([Decimal("0.21")], Penalty(**PENALTY))
    done = settle([Decimal(order)], [Decimal(5)], [metered and Decimal(metered)], terms)
    figures = (*done.delivered_kwh, *done.shortfall_kwh, done.payment_eur, done.penalty_eur)
    assert figures == tuple(value and Decimal(value) for value in expected)
