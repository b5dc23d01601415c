"""Discrete-event simulation of the real system, on SimPy. It shares no code with the Markov chain."""
