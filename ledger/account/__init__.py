"""What is owed, once the charges meet disputes, bills and money. Pure, like the rules."""
