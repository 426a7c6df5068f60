"""A tariff as data: every number, with its section or marked assumed."""
