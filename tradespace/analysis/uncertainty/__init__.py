"""How sure an answer is, when some inputs are known only as distributions."""
