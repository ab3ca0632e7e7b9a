"""Patterns for the text in a CSV that a spreadsheet would run, and for the harmless exception."""

FORMULA = r"^(\s*[=+\-@]|[\t\r])"
NEGATIVE_NUMBER = r"^-[0-9]+([.,][0-9]+)?$"
