"""The masses, power and Isp of a vehicle: one file for each model, and what they share."""
