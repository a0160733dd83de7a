"""Measurements of a rule on an integrand: how large its error is, and why.

To follow `diagnose`, read these in order.

    problem         a(x), the weight and the true value, which `reference` finds on `mesh`
    sources         the error, split into trimming and discretisation
    causes          which cause dominates. It asks `singularities`, `ends` and `peak`, and for a
                    user's own rule `rule_checks`
    advice          cures, tried in order of cost
    diagnosis       the entry point, and the verdict in words

`tracing` does the same for a user's own integrator. `stand_in` is a cheap copy of a slow a(x).
The other modules give the pages their curves.
"""
