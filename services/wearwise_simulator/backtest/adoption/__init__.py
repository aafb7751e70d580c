"""The back-test of used fleets, from the day on which they adopt wearwise."""
