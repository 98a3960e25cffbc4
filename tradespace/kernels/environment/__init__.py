"""What surrounds a spacecraft."""
