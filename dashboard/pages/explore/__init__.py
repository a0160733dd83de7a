"""Explore: all the methods side by side on one integral, in a file for each view."""
