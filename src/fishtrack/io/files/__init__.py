"""What every format needs: safe reading, atomic writing, listing and fingerprints."""
