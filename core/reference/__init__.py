"""The independent value that errors are measured against, with an error of its own.

problem         a(x), the weight and that value, which `survey` finds on `mesh`
proved          a proof beside that value, for a typed formula
singularities   the order of each break, and the harm that it does
stand_in/       a cheap copy of a slow a(x)
"""
