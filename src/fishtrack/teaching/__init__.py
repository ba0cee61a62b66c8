"""The general detector, taught one scene: by the recording itself, or by a few labelled frames."""
