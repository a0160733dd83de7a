"""Named integrands, and the paper's tables."""
