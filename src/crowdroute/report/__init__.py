"""Private: the map and pictures of a plan."""
