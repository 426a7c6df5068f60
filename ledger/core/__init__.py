"""What everything else is made of: money, checked values, errors and messages, and the clock."""
