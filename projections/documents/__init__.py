"""Answers for people: as tables and exports, and as what is sent: a notice, a statement, a claim and a report."""
