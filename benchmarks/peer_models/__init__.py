"""Our problem as each general routing solver has to be given it."""
