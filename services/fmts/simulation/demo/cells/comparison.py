"""Tables that set the scenario's figures beside the paper's, and say why they differ."""

from decimal import Decimal

from fmts.report import Table
from fmts.simulation.demo.cells import paper
from fmts.simulation.demo.cells.results import CellsComparison
from fmts.simulation.demo.cells.tables import percent
from fmts.simulation.demo.cells.town import ASKED_EUR_PER_KWH


def beside_the_paper(figures: CellsComparison) -> Table:
    local, peer, nested = figures.modes.values()
    rows = [
        [
            "Surplus, unsteered",
            f"{figures.unsteered.surplus_kwh:.0f} kWh",
            f"{paper.SURPLUS_KWH} kWh",
        ],
        *(
            [
                f"Surplus used, {mode}",
                percent(own.share_of_surplus_used),
                percent(paper.SHARE_OF_SURPLUS_USED[mode]),
            ]
            for mode, own in figures.modes.items()
        ),
        [
            "Imbalance, nested against peer",
            _change(nested.imbalance_kwh, peer.imbalance_kwh),
            f"{-paper.NESTED_BALANCE_OVER_PEER:+.0%}",
        ],
        [
            "Cost of flexibility, nested against peer",
            _change(nested.flexibility_cost_eur, peer.flexibility_cost_eur),
            f"{paper.NESTED_COST_OVER_PEER:+.0%}",
        ],
        [
            "Rewards to C1's homes, local",
            f"{local.rewards_by_cell_eur['C1']:.2f} EUR",
            f"{paper.LOCAL_REWARDS_OF_C1_EUR:.2f} EUR",
        ],
        *(
            [
                f"A home's reward for {kind.replace('_', ' ')}",
                f"{local.rewards_to_homes_eur.get(kind, Decimal(0)) / figures.homes:.2f} EUR",
                f"{theirs:.2f} EUR",
            ]
            for kind, theirs in paper.REWARDS_EUR_PER_HOME.items()
        ),
    ]
    caption = "Its load and PV series are not published, so compare the effects and not the digits."
    return Table("Beside the paper", caption, ["", "Here", "Paper"], rows)


def differences(figures: CellsComparison) -> Table:
    unsteered, (local, peer, nested) = figures.unsteered, figures.modes.values()
    rows = [
        [
            "Surplus",
            "The roofs, the base load and the houses are generated, and were not fitted to the "
            "paper's. These homes do not only shift demand, they also store heat: in "
            f"local mode they use {local.consumed_kwh - unsteered.consumed_kwh:+z.0f} kWh against "
            f"unsteered, and end the day with {local.stored_kwh:+z.0f} kWh in their rooms and "
            "fridges. The energy's cost gives no credit for that.",
        ],
        [
            "Peers",
            f"Netting cancels {peer.netted_kwh:.0f} kWh at no cost and moves no device; "
            f"{peer.traded_kwh:.0f} kWh of flexibility is bought. At C12's own meter the surplus "
            f"is {local.outer_surplus_kwh:.0f} kWh in local mode, {peer.outer_surplus_kwh:.0f} "
            f"with peers and {nested.outer_surplus_kwh:.0f} nested. Each auction trades one "
            "period's slices; --period-minutes 15 holds one for each slice, as the paper does.",
        ],
        [
            "Imbalance",
            "Here it counts shortage as well as surplus, over the whole run. In nested mode "
            f"{nested.imbalance_kwh - nested.surplus_kwh:.0f} kWh of it is shortage, which no "
            "trade removes while both cells lack sun. It comes from meters, so it includes the "
            "errors of models and forecasts. The paper shows schedules.",
        ],
        [
            "Rewards",
            "Flexibility is paid for being offered, used or not, but only once for each device "
            "and slice, and only as far as its temperature band allows. C12 pays for the "
            f"aggregates likewise, at {paper.BETWEEN_CELLS} times the rates. "
            "These loads have no start "
            "to move, so they earn nothing for time. The paper's rewards for a home cover a whole "
            f"day. Owners here ask {ASKED_EUR_PER_KWH} EUR/kWh for a deviation, which the plans "
            "weigh but Table 2 does not pay.",
        ],
    ]
    return Table("Why the figures differ", "", ["Figure", "Cause"], rows)


def _change(new: float | Decimal, old: float | Decimal) -> str:
    return f"{float(new) / float(old) - 1:+z.0%}" if old else "none"
