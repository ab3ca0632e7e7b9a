"""Private: the problem, its rules, plans and their pay."""
