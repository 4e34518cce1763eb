"""The equilibrium that every one-sector CES model shares."""
