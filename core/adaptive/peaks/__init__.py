"""Moved to applications."""
