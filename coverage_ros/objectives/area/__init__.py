"""Coverage of an area, after Guruprasad and Ghose."""
