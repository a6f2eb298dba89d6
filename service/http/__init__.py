"""What the routes share: reading requests, answering, refusing, measuring and the spec."""
