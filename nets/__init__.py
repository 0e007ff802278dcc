"""The gallery: short, runnable nets, and files of safety functions and plants."""
