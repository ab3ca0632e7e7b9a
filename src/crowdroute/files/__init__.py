"""Private: tables and plans, in and out."""
