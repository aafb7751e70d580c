"""The one way that services use Redis streams. docs/streams.md says what it guarantees."""
