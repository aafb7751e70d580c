"""Results as tables and plots for people."""
