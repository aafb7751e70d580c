"""One file for each kind of alert. `table.py` lists them."""
