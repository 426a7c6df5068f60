"""Tamper evidence in public formats, and the replay that checks each charge."""
