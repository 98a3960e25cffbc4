"""How any kernel is compiled, cached and swept over arrays."""
