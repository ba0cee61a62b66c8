"""Trackers: from boxes to identities."""
