"""What people read: the pages, and the sentences that say how far to trust them."""
