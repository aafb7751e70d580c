"""The one way that services use Redis streams. docs/integrator/streams.md says what it guarantees."""
