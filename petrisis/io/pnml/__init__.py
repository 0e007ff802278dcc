"""PNML, with the additions of PIPE, Storm, pm4py or petrisis."""
