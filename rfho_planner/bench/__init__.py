"""The paper's experiments: generated maps, the SCP baseline, tables and figures."""
