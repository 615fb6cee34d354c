"""Lines as people draw them, and the points that lie along them."""
