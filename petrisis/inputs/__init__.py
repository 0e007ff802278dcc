"""What typed descriptions share: quantities with units, and tables of keys."""
