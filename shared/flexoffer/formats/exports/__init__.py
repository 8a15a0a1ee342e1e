"""One reader for each publisher's format. `readers.py` lists them."""
