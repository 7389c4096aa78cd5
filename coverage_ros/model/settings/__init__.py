"""The sections of a scenario, each a described dataclass."""
