"""What the public modules of `core.applications` share. Nothing here is public."""
