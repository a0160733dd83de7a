"""Causes and cures: why a rule, or a traced call of an integrator, errs on an integrand.

To follow `diagnose`, start from the `Problem` of `reference/`, and read these in order.

    sources         the error, split into trimming and discretisation
    causes          which cause dominates. It asks `ends` and `narrow_mass`
    advice          cures, tried in order of cost
    diagnosis       the entry point, and the verdict in words

`tracing` does the same for a user's own integrator. `refinement` uses it to set SciPy's
integrators beside the levels of `expect`.
"""
