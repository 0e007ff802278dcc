"""Dynamic fault trees in the Galileo format, as Storm and DFTCalc read it."""
