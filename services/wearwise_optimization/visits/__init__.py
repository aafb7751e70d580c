"""The visit plan: which jobs to do at which site in which week, sharing call-outs."""
