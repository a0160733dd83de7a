"""Causes and cures: why a rule, or a traced call of an integrator, errs on an integrand.

To follow `diagnose`, start from the `Problem` of `reference/`, and read these in order.

    judgement       whether an answer is right, is wrong, or cannot be judged
    sources         the error, split into trimming and discretisation
    causes          which cause dominates. It asks `ends`, `narrow_mass` and `panels`
    advice          cures, tried in order of cost
    diagnosis       the entry point, and the verdict in words

`trace` shares the judgement, and has these in place of the rest.

    calls           running a user's integrator, and recording what it does
    trace_causes    which cause dominates, told from its points alone
    better_calls    calls that are tried in its place
    tracing         the entry points, and the verdict in words

`refinement` sets SciPy's integrators beside the levels of `expect`.
"""
