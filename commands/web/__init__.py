"""The service: an HTTP API and web pages. It keeps no state outside the database."""
