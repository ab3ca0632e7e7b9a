"""Private: a page for each worker, with their own stops and nothing of anyone else."""
