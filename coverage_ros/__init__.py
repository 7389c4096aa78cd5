"""Deploy a team of robots or sensors to cover a place."""

import pkgutil

# The generated `msg` and `srv` packages live in the build, which a source tree would hide.
__path__ = pkgutil.extend_path(__path__, __name__)
__version__ = "0.1.0"
