"""The paper's experiments and baseline, the suites by sensors, and the tables of all figures."""
