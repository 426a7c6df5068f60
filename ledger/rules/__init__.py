"""The tariff's provisions, a folder for each part. Pure: the same facts give the same cents anywhere."""

# Stored with every event. Raise it with any correction that changes a figure, or any new check on a request, and
# describe the correction in ledger/audit/corrections.py.
RULES_VERSION = 4
