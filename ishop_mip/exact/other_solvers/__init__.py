"""Any solver that Pyomo drives. Its plan is verified, and its bound is only a claim."""
