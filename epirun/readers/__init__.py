"""Users' files: networks and tables of curves."""
