"""Files in and out: scenarios, maps, graphs, results and bags."""
