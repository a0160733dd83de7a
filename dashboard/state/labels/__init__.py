"""The words and sliders for what `core` offers, in a module for each kind of thing."""
