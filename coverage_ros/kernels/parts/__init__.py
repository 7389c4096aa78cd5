"""Source that is compiled into each kernel that imports it, and has no binary of its own.

So C calls a part's functions directly, and can inline them. Import from a part only in a kernel or
another part, as `from coverage_ros.kernels.parts.NAME import ...` without `as`. Once compiled, a
kernel and its parts share one namespace, so their names must differ, and the lines in a traceback
are those of `kernels.source_of`.
"""
