"""From values as read to log expression that is ready for a network."""
