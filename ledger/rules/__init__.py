"""The tariff's provisions, one to a file. Pure: the same facts give the same cents anywhere."""

# Stored with every charge. Raise it with any correction that changes a figure, and say what changed below:
# `cdp verify` then reports the older charges as corrected by us, and `cdp restate` appends the differences.
RULES_VERSION = 1
CORRECTIONS: dict[int, str] = {}
