"""Lightning modules and data modules for the detector and for StackNet."""
