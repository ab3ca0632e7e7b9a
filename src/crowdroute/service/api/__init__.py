"""HTTP: access, routes and the shapes of their JSON."""
