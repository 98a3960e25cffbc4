"""Changes of orbit."""
