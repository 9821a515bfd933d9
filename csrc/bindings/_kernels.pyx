# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False, auto_pickle=False
"""Thin bindings of the C kernels. Callers check the values and own the outputs; every call releases the GIL."""

from cython cimport floating
from libc.stdint cimport int32_t, int64_t

cdef extern from "kernels.h" nogil:
    int cs_best_instruction_set()
    void cs_use_instruction_set(int)

    enum: CS_STOPPED
    ctypedef struct cs_watch:
        int (*must_stop)(void *) noexcept nogil
        void *context


def best_instruction_set():
    return cs_best_instruction_set()


def use_instruction_set(int chosen):
    require(0 <= chosen <= cs_best_instruction_set())
    cs_use_instruction_set(chosen)


cdef int require(bint condition) except -1:
    if not condition:
        raise ValueError("a kernel was called with arguments that do not fit together")
    return 0


cdef int allocated(int status) except -1:
    if status:
        raise MemoryError()
    return 0


cdef class Watch:
    """A cs_watch that calls `look`, stops its kernel if that raises, and raises the same afterwards."""

    cdef cs_watch watch
    cdef object look, failure

    def __cinit__(self, look):
        self.look = look
        self.watch = cs_watch(must_stop, <void *>self)

    cdef int ended(self, int status) except -1:
        if status == CS_STOPPED:
            raise self.failure
        return allocated(status)


cdef int must_stop(void *context) noexcept with gil:
    try:
        (<Watch>context).look()
    except BaseException as failure:
        (<Watch>context).failure = failure
        return 1
    return 0


include "copulas.pxi"
include "empirical.pxi"
include "margins.pxi"
include "dynamic.pxi"
include "sorting.pxi"
include "tails.pxi"
include "anomaly.pxi"
include "changes.pxi"
include "long_samples.pxi"
include "linear_factor.pxi"
include "monitors.pxi"
include "r_stream.pxi"
include "regimes.pxi"
