"""Guided demonstrations, read from text files. docs/teaching.md describes their format."""
