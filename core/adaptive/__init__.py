"""Integration to a tolerance."""
