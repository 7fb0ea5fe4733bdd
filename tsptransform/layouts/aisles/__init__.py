"""What the layouts with numbered aisles and cells share."""
