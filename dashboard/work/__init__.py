"""Long computations, kept off the event loop."""
