"""Maximum likelihood: the maximum, its covariances and intervals, and the checks that rest on it."""
