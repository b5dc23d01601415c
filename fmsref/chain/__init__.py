"""The real system: the Markov chain that (11) approximates."""
