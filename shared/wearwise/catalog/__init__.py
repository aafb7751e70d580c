"""Machine models: what a kind of machine is made of, what its parts cost and how long they are assumed to last."""
