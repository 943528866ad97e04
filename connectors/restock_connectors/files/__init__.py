"""Reading tables from files as people save them, and writing files. Start at `table_file.py`."""
