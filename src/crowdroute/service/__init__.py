"""Private: the platform. HTTP, storage and pages around ``dispatch``."""
