"""The tables and the claims of Nagasawa (1996), and counterexamples to those that are false."""
