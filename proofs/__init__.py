"""Derivations of the theorems of Nagasawa (1996), on the shipped literal equations. pytest runs each `prove_*`.

Throughout, F(s, h) is (12) with s pallets and h boxes, T(s) is TH(s), and f_T is the map of (20) and (21):
F(s, h + 1) = f_T(s)(F(s, h)) and F(s + 1, 0) = f_T(s+1)(F(s, 0)), from F(0, 0) = 0.

A docstring gives the argument, usually an induction. Each step in it is a lemma, with hypotheses and conclusions in
their natural variables, and the machine checks that it holds for all their values. `coq/` has the whole inductions.
docs/claims.md says which claims those cover, and what is borrowed.
"""
