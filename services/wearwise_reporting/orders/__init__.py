"""Work orders: what they hold, how plans and operators change them, and how they are exported."""
