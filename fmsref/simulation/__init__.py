"""Discrete-event simulation of the real system, on SimPy. It is independent of the Markov chain."""
