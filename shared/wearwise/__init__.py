"""What several wearwise services need: messages, the fleet, the bus, settings, logs and metrics."""
