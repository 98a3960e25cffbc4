"""Study files: data that names a model, its inputs and what to do with the result."""
