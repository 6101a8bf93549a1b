# cython: language_level=3, boundscheck=False, wraparound=False
"""The binding of the C core. It is Cython so that it can hand NumPy arrays to C without the GIL.

It allocates, checks for Ctrl-C between slabs of work, and turns C errors into CoreError.
Its only user is unvio.records, which checks the arguments.
"""

cimport numpy as cnp
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from core cimport *

import numpy as np

cnp.import_array()

cdef enum:
    SLAB = 64 << 20
    HUGE_PAGE = 2 << 20
    # Less than this is done before a second thread could start.
    WORTH_A_THREAD = 512 << 10


class CoreError(Exception):
    """Arguments: status, offset, column, expected, found."""


cdef int check(uv_error *error) except -1:
    if error.status == UV_NO_MEMORY:
        raise MemoryError()
    if error.status != UV_OK:
        raise CoreError(error.status, error.offset, error.column, error.expected, error.found)
    return PyErr_CheckSignals()


cdef bytes take_bytes(uv_vector *vector, uv_error *error):
    try:
        check(error)
        return PyBytes_FromStringAndSize(vector.data, vector.used)
    finally:
        free(vector.data)


cdef cnp.ndarray allocate(int64_t size, int kind):
    """Large arrays start on a huge page, which makes first touching them several times cheaper."""
    cdef cnp.npy_intp count = size
    if size * 8 < HUGE_PAGE // 2:
        return cnp.PyArray_EMPTY(1, &count, kind, 0)
    count += 2 * HUGE_PAGE // 8
    cdef cnp.ndarray wide = cnp.PyArray_EMPTY(1, &count, kind, 0)
    cdef int64_t skip = (HUGE_PAGE - <size_t>wide.data % HUGE_PAGE) % HUGE_PAGE // 8
    return wide[skip:skip + size]


cdef cnp.ndarray provide(cnp.ndarray old, uv_output *output, int64_t capacity, int columns, int kind):
    """An array with room for so many rows, and those of the old one in it."""
    if old is not None and output.wanted <= output.capacity:
        return old
    cdef cnp.ndarray new = allocate(capacity * columns, kind)
    if output.used:
        kept = old.reshape(columns, -1)[:, :output.used]
        new.reshape(columns, -1)[:, :output.used] = kept
    output.data, output.capacity = new.data, capacity
    return new


def vector_path(bint vectors):
    return uv_choose_kernels(vectors).name.decode()


cdef class Plan:
    cdef uv_plan plan
    cdef object owners

    def __init__(self, int mode, cnp.ndarray fields, cnp.ndarray lines, uv_tail tail, fill,
                 bint offsets):
        self.owners = fields, lines
        self.plan.mode = <uv_mode>mode
        self.plan.fields = <uv_field *>fields.data
        self.plan.lines = <uv_line *>lines.data
        self.plan.line_count = len(lines)
        for i in range(self.plan.line_count):
            self.plan.ints += self.plan.lines[i].ints
            self.plan.reals += self.plan.lines[i].reals
        self.plan.optional = fill is not None
        self.plan.fill = fill or 0
        self.plan.offsets = offsets
        self.plan.tail = tail


cdef class Source:
    cdef uv_source source
    cdef const unsigned char[::1] memory
    cdef const uv_kernels *kernels
    cdef int threads

    def __init__(self, origin, int64_t size, int threads, bint vectors):
        self.source.size, self.threads = size, threads
        self.kernels = uv_choose_kernels(vectors)
        if isinstance(origin, int):
            self.source.fd = origin
        else:
            self.memory = origin
            self.source.memory = <const char *>&self.memory[0] if size else <const char *>""

    def read(self, int64_t start, int64_t stop):
        cdef uv_error error = uv_error(UV_OK, 0, 0, 0, 0)
        cdef bytes data = PyBytes_FromStringAndSize(NULL, stop - start)
        cdef char *buffer = PyBytes_AS_STRING(data)
        with nogil:
            uv_source_read(&self.source, buffer, stop - start, start, &error)
        check(&error)
        return data

    def delimiters(self):
        cdef uv_error error = uv_error(UV_OK, 0, 0, 0, 0)
        cdef uv_vector found
        cdef int64_t start = 0, stop
        parts = []
        while start < self.source.size:
            found = uv_vector(NULL, 0, 0)
            stop = min(start + SLAB, self.source.size)
            with nogil:
                uv_find_delimiters(&self.source, start, stop, self.threads, self.kernels, &found,
                                   &error)
            parts.append(take_bytes(&found, &error))
            start = stop
        return b"".join(parts)

    def take_lines(self, int64_t[::1] positions, const int64_t[::1] ends, int skip, int take,
                   int then):
        cdef uv_error error = uv_error(UV_OK, 0, 0, 0, 0)
        cdef uv_vector text = uv_vector(NULL, 0, 0)
        with nogil:
            uv_take_lines(&self.source, &positions[0], &ends[0], ends.shape[0], skip, take, then,
                          &text, &error)
        return take_bytes(&text, &error)

    def count_lines(self, int64_t start, int64_t stop):
        cdef uv_error error = uv_error(UV_OK, 0, 0, 0, 0)
        cdef int64_t lines = 0
        while start < stop:
            with nogil:
                lines += uv_count_lines(&self.source, start, min(start + SLAB, stop), &error)
            check(&error)
            start += SLAB
        return lines

    def parse(self, Plan plan, int64_t start, int64_t end, int64_t head_room, int64_t int_room,
              int64_t real_room, int64_t chunk, bint fast, cnp.ndarray ranges=None):
        """With `ranges`, a table of uv_range, only those are read."""
        cdef int64_t count = 0 if ranges is None else len(ranges)
        cdef uv_range *table = <uv_range *>ranges.data if count else NULL
        cdef uv_plan chosen = plan.plan
        cdef uv_parse_job job
        cdef int columns = uv_head_size(&chosen)
        cdef cnp.ndarray heads = None, ints = None, reals = None
        memset(&job, 0, sizeof(job))
        chosen.kernels = self.kernels if fast else NULL
        job.source, job.plan = &self.source, &chosen
        job.position, job.end, job.chunk = start, end, chunk
        job.threads = self.threads if end - start > min(<int64_t>WORTH_A_THREAD, 4 * chunk) else 1
        while True:
            heads = provide(heads, &job.heads, head_room, columns, cnp.NPY_INT64)
            ints = provide(ints, &job.ints, int_room, 1, cnp.NPY_INT64)
            reals = provide(reals, &job.reals, real_room, 1, cnp.NPY_FLOAT64)
            with nogil:
                if count:
                    uv_parse_ranges(&job, table, count)
                    job.position = end
                else:
                    uv_parse(&job, min(job.position + SLAB, end))
            if job.error.status == UV_NO_ROOM and not count:
                head_room, int_room = 2 * job.heads.wanted, 2 * job.ints.wanted
                real_room = 2 * job.reals.wanted
                continue
            check(&job.error)
            if job.position >= end:
                break
        return (job.records, heads.reshape(columns, job.heads.capacity)[:, :job.heads.used],
                ints[:job.ints.used], reals[:job.reals.used])


def read_line(bytes line, int kind, int width):
    cdef uv_error error = uv_error(UV_OK, 0, 0, 0, 0)
    cdef const char *text = line
    cdef void *out = malloc(8 * len(line) + 8)
    cdef int64_t count, i
    if out == NULL:
        raise MemoryError()
    try:
        count = uv_read_list(text, uv_content_end(text, text + len(line)), <uv_kind>kind, width,
                             out, &error)
        check(&error)
        if kind == UV_INTEGER:
            return [(<int64_t *>out)[i] for i in range(count)]
        return [(<double *>out)[i] for i in range(count)]
    finally:
        free(out)


def format_records(cnp.ndarray fields, bytes blank, list columns, int64_t count, int fd,
                   int64_t offset, int threads, bint vectors):
    """`columns` has an array a field, of one value or of `count`. With no file, return bytes."""
    cdef uv_format_job job
    cdef cnp.ndarray column
    cdef int64_t first = 0, stop
    cdef bytes data = PyBytes_FromStringAndSize(NULL, count * len(blank) if fd < 0 else 0)
    cdef uv_column *table = <uv_column *>malloc((len(columns) + 1) * sizeof(uv_column))
    if table == NULL:
        raise MemoryError()
    try:
        for i, column in enumerate(columns):
            table[i] = uv_column(column.data, column.strides[0] if len(column) > 1 else 0,
                                 cnp.PyArray_ITEMSIZE(column))
        memset(&job, 0, sizeof(job))
        job.fields, job.columns, job.field_count = <uv_field *>fields.data, table, len(columns)
        job.blank, job.length = blank, len(blank)
        job.memory = PyBytes_AS_STRING(data) if fd < 0 else NULL
        job.fd, job.offset = fd, offset
        job.threads = threads if count * job.length > WORTH_A_THREAD else 1
        job.kernels = uv_choose_kernels(vectors)
        while first < count:
            stop = min(first + SLAB // job.length + 1, count)
            with nogil:
                uv_format(&job, first, stop)
            check(&job.error)
            first = stop
    finally:
        free(table)
    return data


def all_short(const double[::1] values, int digits, int threads, bint vectors):
    cdef bint result
    with nogil:
        result = uv_all_short(&values[0], values.shape[0], digits, threads,
                              uv_choose_kernels(vectors))
    return result


def split_words(bytes text, int columns):
    cdef uv_error error = uv_error(UV_OK, 0, 0, 0, 0)
    cdef uv_vector words = uv_vector(NULL, 0, 0)
    cdef const char *data = text
    cdef int64_t size = len(text)
    with nogil:
        uv_split_words(data, size, columns, &words, &error)
    return take_bytes(&words, &error)


def copy_words(const char *text, cnp.ndarray words, int width):
    cdef cnp.ndarray out = np.empty(len(words), f"S{width}")
    uv_copy_words(text, <uv_word *>words.data, len(words), width, out.data)
    return out


def words_to_reals(const char *text, cnp.ndarray words):
    cdef cnp.ndarray out = np.empty(len(words))
    return out[:uv_words_to_reals(text, <uv_word *>words.data, len(words), <double *>out.data)]


def name_numbers(cnp.ndarray names, char prefix):
    cdef cnp.ndarray out = np.empty(len(names), np.int64)
    return out, uv_name_numbers(names.data, len(names), cnp.PyArray_ITEMSIZE(names), prefix,
                                <int64_t *>out.data)


cdef class Table:
    cdef uv_table table

    def __cinit__(self, const int64_t[::1] keys):
        cdef bint built
        with nogil:
            built = uv_table_build(&self.table, &keys[0], keys.shape[0])
        if not built:
            raise MemoryError()

    def __dealloc__(self):
        uv_table_free(&self.table)

    @property
    def repeated(self):
        return self.table.repeated

    def find(self, cnp.ndarray keys, cnp.ndarray starts, const int64_t[::1] order, int64_t count,
             bint in_place, int threads):
        cdef cnp.ndarray out = keys if in_place else allocate(count * order.shape[0], cnp.NPY_INT64)
        cdef uv_lookup_job job
        job.table, job.keys, job.order = &self.table, <int64_t *>keys.data, &order[0]
        job.starts = NULL if starts is None else <int64_t *>starts.data
        job.count, job.width, job.missing = count, order.shape[0], False
        job.out = <int64_t *>out.data
        with nogil:
            uv_lookup(&job, threads)
        return out, job.missing
