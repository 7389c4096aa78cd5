"""The coordinator's side: the supervisor, and the services that it runs. Start at `base.py`."""
