"""Labelled inputs to blocks to a Dataset, eager or lazy. The engine knows no physics."""
