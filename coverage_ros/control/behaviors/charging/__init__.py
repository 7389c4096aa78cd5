"""When a robot leaves its work to charge, and where robots rest to keep the docks free."""
