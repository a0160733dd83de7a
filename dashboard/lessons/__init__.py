"""Guided demonstrations, read from the text files in assets/lessons."""
