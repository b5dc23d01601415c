"""Derivations of the theorems of Nagasawa (1996), on the shipped literal equations. pytest runs each `prove_*`.

Throughout, F(s, h) is (12) with s pallets and h boxes, T(s) is TH(s), and f_T is the map of (20) and (21):
F(s, h + 1) = f_T(s)(F(s, h)) and F(s + 1, 0) = f_T(s+1)(F(s, 0)), from F(0, 0) = 0.

A docstring gives the argument, usually an induction. The machine checks each algebraic step in it, for all
values of the symbols; that the steps chain together as the docstring says is for the reader to check.
"""
