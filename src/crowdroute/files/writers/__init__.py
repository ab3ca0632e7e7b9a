"""Private: a plan in the formats of spreadsheets, GIS programs and navigation apps."""
