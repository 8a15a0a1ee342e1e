"""Each module with a `run(sheet)` measures one thing beside its baseline."""
