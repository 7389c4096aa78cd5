# One term of a density. Type and parameters are named as in a scenario, and are in metres.
# A raster's pixels are the parameter `values`; the places of events are `points`.
string type
Parameter[] parameters
