"""Features whose properties say that robots must stay out of them."""

import re

from coverage_ros.formats.gis.geojson import Shape
from coverage_ros.formats.reading.documents import fold

_EXCLUDED = re.compile(
    r"(is_?)?(exclu(sion|ded?)|keep_?out|no_?(go|fly|mow)|forbidden|obstacle)(_?(zone|area))?"
)
_KIND = re.compile(r"(\w+_?)?(type|kind|class|category|role)|zone|usage")
_YES, _NO = ("true", "yes", "1", "1.0"), ("false", "no", "0", "0.0")


def is_exclusion(shape: Shape) -> bool:
    """Whether it has a property such as `type: exclusion`, `keepout: true` or `inclusion: false`.

    A name is no proof, since an "obstacle course" may well be the place to cover.
    """
    pairs = ((fold(key), fold(value)) for key, value in shape.properties.items())
    return any(
        (_KIND.fullmatch(key) and _EXCLUDED.fullmatch(value))
        or (_EXCLUDED.fullmatch(key) and value in _YES)
        or (key == "inclusion" and value in _NO)
        for key, value in pairs
    )
