"""One figure to a file. `live` is the base of those that follow a drag, `picture` of the rest."""
