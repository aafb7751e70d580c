"""What was really spent, from the costs in the machines' histories. Pure."""
