"""An array of integrals at once, each on a window of its own.

`expect` shares its nodes across a batch, which suits functions with one scale. An array of
likelihoods or of tail probabilities has none. Here the same nested trapezoidal rule, under the same
loop, is moved to where each row's mass lies, and works in logarithms so that nothing underflows.

`sums` holds the rule, `windows` places it, and `cliffs` splits it. `smooth` applies it to the
arrays of `integrate`.
"""
