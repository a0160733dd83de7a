"""What a visitor can take away: CSV sheets, Python scripts, and figures for slides."""
