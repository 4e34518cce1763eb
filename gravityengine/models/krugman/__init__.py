"""Monopolistic competition with increasing returns (Bergstrand, Egger and Larch)."""
