# A named number or array of numbers.
string name
float64[] values  # row by row
uint32[] shape    # needed only for an array of two dimensions
