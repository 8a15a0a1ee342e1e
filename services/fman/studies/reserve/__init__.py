"""A cell's sustained reserve, as a study."""
