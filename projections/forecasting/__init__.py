"""The ledger's own rules, run on supposed facts. Nothing here writes."""
