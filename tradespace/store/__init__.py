"""Results on disk: netCDF, Zarr and CSV, and runs that were interrupted."""
