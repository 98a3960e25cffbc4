"""Each module measures one part of the product beside its peers, in the same run."""
