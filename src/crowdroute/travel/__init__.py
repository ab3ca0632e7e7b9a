"""Private: distances and nearest neighbours."""
