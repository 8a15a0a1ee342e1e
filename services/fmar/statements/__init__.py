"""Awards and settlements, added up over a day or a month."""
