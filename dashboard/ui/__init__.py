"""The parts that pages are made of: markup, controls, theme, legends and the bridge."""
