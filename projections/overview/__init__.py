"""What the pages of one plan show, as plain data from an open ledger."""
