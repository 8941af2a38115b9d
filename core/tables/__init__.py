"""Station, target and series tables, as people save them."""
