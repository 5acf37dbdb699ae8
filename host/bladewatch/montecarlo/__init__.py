"""How a job's tolerances spread its force, its wear limit and its blade's life."""
