"""Coverage of a network, after Greco, Gaeta and Piccoli. Points are complex numbers x + iy."""
