"""Which parts to replace together: an average-cost Markov decision process (Paspalas, 2024)."""
