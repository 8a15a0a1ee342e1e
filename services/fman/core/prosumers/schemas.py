from flexoffer.fields import Key, Model, Name


class ProsumerDetails(Model):
    name: Name | None = None
    location: Name | None = None
    """Where the prosumer meets the grid, such as a feeder."""


class Prosumer(ProsumerDetails):
    id: Key
    pseudonym: Key
    """Stands for it in the ledger and the audit log."""
