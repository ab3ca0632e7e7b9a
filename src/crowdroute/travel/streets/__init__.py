"""Private: legs along streets, from an OSRM server or from its engine in this process."""
