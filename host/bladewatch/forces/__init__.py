"""The models applied to a job: the force to expect of it, sharp and worn."""
