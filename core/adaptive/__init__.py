"""Integration to a tolerance.

procedures    `expect` and `integrate`, which check their arguments
members       the integrals of one call of `integrate`. Those that `rows/` cannot settle go to
plain         which finds the mass of one f, and runs an `Integration` as `expect` does
integration   the stages: which sum is refined, and what is checked before it is believed
whole         the sum for a smooth a(x): how one `lattice` over the whole range starts and grows
split         the sum for an a(x) with breaks: a `piece` between each two
accuracy      the parts of a sum's error, its tails, and how it stands against its tolerance
scan          looking between samples that are flat
messages      the words for an outcome, which goes into the `results`
"""
