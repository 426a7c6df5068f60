"""The ways in: the command line, users' files, and the web."""
