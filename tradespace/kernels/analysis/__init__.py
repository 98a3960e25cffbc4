"""The inner loops of the analyses."""
