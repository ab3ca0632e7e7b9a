"""Private: wires a solver, the travel model and pricing into one call."""
