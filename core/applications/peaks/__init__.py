"""Many integrals of positive, single-peaked functions, each on a window of its own.

`expect` shares its nodes across a batch, which suits functions with one ν and one scale. An array
of tail probabilities has neither. Here the same nested trapezoidal rule, under the same loop, is
moved to where each row's mass lies, and works in logarithms so that nothing underflows.

`sums` holds the rule, `windows` places it, `cliffs` splits it, and `means` applies it to E a(X).
`bulk` is the short way for a cheap a(x) whose mass lies where that of X does.
"""
