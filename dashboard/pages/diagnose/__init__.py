"""The Diagnose page: one case, and the failure map."""
