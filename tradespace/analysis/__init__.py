"""Dataset in, Dataset out: knees, rankings, fronts, constraints and sensitivities."""
