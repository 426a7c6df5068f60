"""The routes under /v1. Each answers with the same JSON as its command."""
