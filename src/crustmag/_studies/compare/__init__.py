"""Models side by side: what differs between them, and which fits better."""
