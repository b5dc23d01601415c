"""The product form: the generating function, G(n) and TH(n), and each station's measures."""
