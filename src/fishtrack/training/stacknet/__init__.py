"""Training of StackNet."""
