"""Files of asteroids and comets, as JPL, the Minor Planet Center and the GTOC competitions publish them."""
