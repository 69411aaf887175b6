"""Arrays in, arrays out: the transform, the likelihood, the working scale and the profile."""
