"""What every service is run by: its HTTP server, access rules, health check and metrics."""
