"""The database: connections, locks, tables and migrations."""
