"""The savings that `fmts demo` and `fmts simulate` both report, as JSON fields and as a table."""

from pydantic import BaseModel, ConfigDict

MONEY_COLUMNS = ("Unsteered", "Metered", "Left at the end", "Wear", "Saving")
CLOSING_NOTE = "Heat and charge that are left at the end count at the last day's mean price."
NET_OF = "net of wear, and of heat and charge left at the end"


class SavingsFigures(BaseModel):
    """The money in a `flexoffer.simulator.savings.Savings`, from which it can be validated."""

    model_config = ConfigDict(from_attributes=True)

    devices: int
    unsteered_cost_eur: float
    metered_cost_eur: float
    left_at_the_end_eur: float
    wear_eur: float
    metered_saving_eur: float

    def money_cells(self) -> list[str]:
        """A table's cells under `MONEY_COLUMNS`."""
        amounts = (
            self.unsteered_cost_eur,
            self.metered_cost_eur,
            self.left_at_the_end_eur,
            self.wear_eur,
            self.metered_saving_eur,
        )
        return [f"{eur:z,.2f}" for eur in amounts]
