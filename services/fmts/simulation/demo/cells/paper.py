"""The terms and the results of §7 in Šikšnys, Pedersen, Aftab and Neupane, e-Energy 2019."""

from decimal import Decimal

TABLE_2 = {
    "monthly_eur": Decimal("0.03"),
    "energy_flexibility_eur_per_kwh": Decimal("0.05"),
    "time_flexibility_eur_per_quarter_hour": Decimal("0.05"),
}
BETWEEN_CELLS = Decimal("1.5")
"""The factor on Table 2 in the contracts of C1 and C2 with C12."""
ELECTRICITY_EUR_PER_KWH = 0.21

SURPLUS_KWH = 97
SHARE_OF_SURPLUS_USED = {"local": 0.55, "peer": 0.55 + 0.19, "nested": 1.0}
LOCAL_REWARDS_OF_C1_EUR = 4.38
REWARDS_EUR_PER_HOME = {"energy_flexibility": 4.8, "time_flexibility": 3.7}
NESTED_BALANCE_OVER_PEER, NESTED_COST_OVER_PEER = 0.67, 0.9
