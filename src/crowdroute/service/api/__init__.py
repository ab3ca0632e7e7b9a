"""HTTP: access, endpoints, errors and uploads."""
