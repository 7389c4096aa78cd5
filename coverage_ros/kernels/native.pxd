# What a compiled kernel gets for the names of native.py.

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBUF_FORMAT, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport acos, asin, atan2, ceil, cos, exp, fabs, floor, hypot, isfinite, isnan
from libc.math cimport log, sin, sqrt
from libc.math cimport INFINITY, M_PI, NAN


cdef inline void* _start(object array, char code) except? NULL:
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT)
    cdef void* start = view.buf
    cdef bint fits = view.format[0] == code
    PyBuffer_Release(&view)
    if not fits:
        raise TypeError("a kernel was given an array of another type")
    return start


cdef inline double* doubles(object array) except? NULL:
    return <double*>_start(array, b"d")


cdef inline long* longs(object array) except? NULL:
    return <long*>_start(array, b"l")


cdef inline unsigned char* flags(object array) except? NULL:
    return <unsigned char*>_start(array, b"?")


cdef inline int* ints(object array) except? NULL:
    return <int*>_start(array, b"i")
