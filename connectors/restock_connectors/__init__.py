"""The outside: table and event schemas, files, Redis streams and the store. Internal."""
