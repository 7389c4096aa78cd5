"""The choice of equipment: how many of each model to buy, and where to put them."""
