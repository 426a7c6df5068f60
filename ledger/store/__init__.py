"""The log in SQLite or PostgreSQL: schema, recorder and mapper."""
