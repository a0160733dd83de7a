"""Closed forms of E a(X), and the parser for a typed a(x)."""
