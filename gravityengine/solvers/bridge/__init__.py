"""Any smooth Pyomo model, solved by IPOPT with exact sparse derivatives."""
