"""How the estimators perform: exact moments, simulation and planning."""
