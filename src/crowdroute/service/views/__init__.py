"""What the operator and the workers can look up. Nothing here writes."""
