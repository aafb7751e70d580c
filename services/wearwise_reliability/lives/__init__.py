"""How long parts last: their lives from the service history, Weibull estimates, and each part's outlook."""
