"""A SQL database: tables read from its queries, and decisions written to its outbox."""
