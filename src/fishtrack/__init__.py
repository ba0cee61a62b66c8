"""From fish video to identities to behaviour."""
