"""What a cell stores: its settings, prosumers, offers, readings, schedules and ledger."""
