"""Drawings of nets and of block diagrams."""
