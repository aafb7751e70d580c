"""The messages between the services. Fields may be added; none is ever removed or given another meaning."""
