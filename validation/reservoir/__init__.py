"""Gas production with a reservoir (Labeau and Dutuit, 2004; Eymard and Mercier, 2008)."""
