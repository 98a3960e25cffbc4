"""Low-thrust rendezvous between bodies about the Sun. Units are the astronomical unit, with GM = 1."""
