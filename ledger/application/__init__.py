"""The eventsourcing Application, the repository of plans, and the one way to write."""
