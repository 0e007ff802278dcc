"""The hold-up tank of Aldemir (1987), in the versions of the ARCH-COMP 2018 report."""
