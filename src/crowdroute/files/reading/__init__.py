"""Private: tables in. A file becomes a grid of text, then a table, and two tables a problem."""
