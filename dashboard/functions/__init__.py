"""A user's own Python a(x): loading it, copying it to other processes, calling and timing it."""
