"""A scene that changes: a camera that moves, a ground that is altered, hands and blackouts."""
