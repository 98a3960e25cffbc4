"""Mathematics with no spacecraft in it."""
