"""The plots of the studies."""
