"""Integration to a tolerance.

procedures    `expect`, which checks its arguments and runs an `Integration`
nesting       the one loop that refines a rule until it settles
integration   which rule is refined, and what must be checked before it is believed
whole         the rule for a smooth a: one `lattice` on a `grid`
split         the rule for an a with breaks: a `piece` between each two, made by `cutting`,
              and a `sliver` at a cusp or a blow-up
inspection    the checks, from `signs` in the samples, the finder of `breaks`, the `tails`,
              and the `growth` of a beyond them
peaks         the rule for an array of tail probabilities, each on a window of its own
findings      the message, and the `results`
"""
