"""An operator's orders to a running team.

`desk.py` grants or refuses each order on the coordinator, and writes it into the `OrderBook` of
`messages.py`. The whole book is sent on every change, so no message depends on an earlier one.
`behavior.py` carries out a robot's order, and `site.py` adds hot spots and zones to the scenario.
"""
