"""The law of a pool with exponential times, carried through time and changes of shift.

See docs/methods/schedules.md. A state is a row and a column. Row e > 0 has e more servers busy than
are on duty, which happens after a cut. Column n has n customers present, without those e.

A `State` has up to three layers. The first is the law of the queue. The second follows some
customers who are in line, by the state of those ahead of them. The third is the second times how
long they have waited, in mean patiences.
"""

cimport cython
from libc.math cimport ceil, fabs, log, sqrt
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

cdef enum:
    # A longer time is cut up, since the room for the law to spread grows with the events.
    MOST_EVENTS = 2048
    # Four sheets of so many take 250 MB.
    MOST_CELLS = 8_000_000


cdef struct Rates:
    double arrival
    double service
    double patience
    Py_ssize_t room  # negative for no limit
    double followed  # the rate at which arrivals are added to the second layer
    double discount
    double tiny  # a smaller chance is dropped


cdef struct Span:
    # The columns of a row that are not 0, from `start` and under `stop`.
    Py_ssize_t start
    Py_ssize_t stop


cdef struct Sheet:
    double* cells
    Span* spans


cdef inline Span joined(Span one, Span other) noexcept nogil:
    if one.start >= one.stop:
        return other
    if other.start >= other.stop:
        return one
    return Span(min(one.start, other.start), max(one.stop, other.stop))


cdef inline Span trimmed(double* row, Span span, double tiny) noexcept nogil:
    while span.start < span.stop and row[span.start] <= tiny:
        row[span.start] = 0.0
        span.start += 1
    while span.start < span.stop and row[span.stop - 1] <= tiny:
        span.stop -= 1
        row[span.stop] = 0.0
    return span if span.start < span.stop else Span(0, 0)


cdef inline void add_row(double* row, const double* other, Span span, double weight) noexcept nogil:
    cdef Py_ssize_t column
    for column in range(span.start, span.stop):
        row[column] += weight * other[column]


cdef inline double total(const double* row, Span span) noexcept nogil:
    """In four parts, so that no addition waits for the one before."""
    cdef double[4] parts = [0.0, 0.0, 0.0, 0.0]
    cdef Py_ssize_t column = span.start, part
    while column + 4 <= span.stop:
        for part in range(4):
            parts[part] += row[column + part]
        column += 4
    for column in range(column, span.stop):
        parts[0] += row[column]
    return (parts[0] + parts[1]) + (parts[2] + parts[3])


cdef inline double poisson_reach(double mean, double tiny) noexcept nogil:
    """A Poisson count passes this with a chance under `tiny`, by Bernstein's inequality."""
    cdef double depth = -log(tiny)
    return ceil(mean + sqrt(2.0 * mean * depth) + depth * 2.0 / 3.0) if mean > 0.0 else 0.0


cdef Py_ssize_t fill_poisson(double* chances, Py_ssize_t size, double mean,
                             double tiny) noexcept nogil:
    """From the mode outwards, so that nothing underflows. The result is the number that matter."""
    cdef Py_ssize_t mode = <Py_ssize_t>mean, count = mode, index
    cdef double whole
    chances[mode] = 1.0
    while count > 0 and chances[count] > tiny:
        chances[count - 1] = chances[count] * count / mean
        count -= 1
    count = mode + 1
    while count < size and chances[count - 1] > tiny:
        chances[count] = chances[count - 1] * mean / count
        count += 1
    whole = total(chances, Span(0, count))
    for index in range(count):
        chances[index] /= whole
    return count


@cython.final
@cython.internal
cdef class Walk:
    """Uniformization: the chain takes a Poisson number of steps, some of which change nothing."""

    cdef Rates rates
    cdef Py_ssize_t servers, layers, rows, width, base
    cdef Py_ssize_t line, top  # the first column with no free server, and the last column
    cdef double pace, work
    cdef void* memory
    cdef Sheet now, later, end, integral
    # In one step, the chance of moving a column down: in row 0, and in the others.
    cdef double* falls
    cdef double* leaves

    def __dealloc__(self):
        free(self.memory)

    cdef int open(self, State start, Rates rates, double* duration) except -1:
        """Cuts the duration down to what one walk should take."""
        cdef Py_ssize_t last = start.base + start.columns - 1, column, index, size, busy
        cdef double arrival = rates.arrival, longest = max(last - start.servers, 0), reach
        self.rates, self.servers = rates, start.servers
        self.layers, self.rows = start.layers, start.rows
        self.pace = arrival + (start.servers + start.rows - 1) * rates.service + rates.discount
        # Any pace above the fastest rate will do, and with no servers that may be 0.
        self.pace = max(self.pace, rates.service)
        duration[0] = min(duration[0], MOST_EVENTS / (self.pace + (longest + 1) * rates.patience))
        reach = last + poisson_reach(arrival * duration[0], rates.tiny)
        if rates.patience > 0.0:
            # The line is no longer than if nobody were served: one of infinitely many servers.
            longest += poisson_reach(arrival * min(duration[0], 1 / rates.patience), rates.tiny)
            reach = min(reach, start.servers + longest)
        if rates.room >= 0:
            reach = min(reach, <double>(start.servers + rates.room))
        self.pace += (max(reach - start.servers, 0) + 1) * rates.patience
        # An empty column on each side spares the steps a test.
        self.base = <Py_ssize_t>max(
            start.base - poisson_reach(self.pace * duration[0], rates.tiny), 0) - 1
        self.top, self.line = <Py_ssize_t>reach - self.base, start.servers - self.base
        self.width = self.top + 2
        size = self.layers * self.rows
        if size * self.width > MOST_CELLS:
            raise MemoryError
        self.memory = calloc(
            (4 * size + 2) * self.width * sizeof(double) + 4 * size * sizeof(Span), 1)
        if self.memory == NULL:
            raise MemoryError
        self.falls = <double*>self.memory + 4 * size * self.width
        self.leaves = self.falls + self.width
        self.now, self.later = self.sheet(0), self.sheet(1)
        self.end, self.integral = self.sheet(2), self.sheet(3)
        for column in range(1, self.top + 1):
            self.leaves[column] = max(column - self.line, 0) * rates.patience / self.pace
            busy = self.base + min(column, self.line)
            self.falls[column] = self.leaves[column] + busy * rates.service / self.pace
        column = start.base - self.base
        for index in range(size):
            memcpy(self.row(self.now, index) + column, start.cells + index * start.columns,
                   start.columns * sizeof(double))
            self.now.spans[index] = trimmed(
                self.row(self.now, index), Span(column, column + start.columns), 0.0)
        return 0

    cdef inline Sheet sheet(self, Py_ssize_t number) noexcept:
        cdef Py_ssize_t size = self.layers * self.rows
        return Sheet(<double*>self.memory + number * size * self.width,
                     <Span*>(self.leaves + self.width) + number * size)

    cdef inline double* row(self, Sheet sheet, Py_ssize_t index) noexcept nogil:
        return sheet.cells + index * self.width

    cdef inline bint is_alive(self, Py_ssize_t layer, Py_ssize_t excess) noexcept nogil:
        """Whether a row, or one that feeds it, has anything in it."""
        cdef Py_ssize_t index = layer * self.rows + excess
        return (self.now.spans[index].stop or self.later.spans[index].stop
                or (excess + 1 < self.rows and self.now.spans[index + 1].stop)
                or (layer and self.now.spans[index - self.rows].stop))

    cdef inline void step_row(self, Py_ssize_t layer, Py_ssize_t excess) noexcept nogil:
        cdef Py_ssize_t index = layer * self.rows + excess, column
        cdef const double* old = self.row(self.now, index)
        cdef const double* falls = self.leaves if excess else self.falls
        cdef double* new = self.row(self.later, index)
        cdef double finish = self.rates.service / self.pace, stay = 1.0, birth = 0.0
        cdef Span span = self.now.spans[index], stale = self.later.spans[index], other
        if layer:
            stay -= self.rates.patience / self.pace
        else:
            birth = self.rates.arrival / self.pace
        stay -= birth + (finish * (self.servers + excess) if excess else 0.0)
        if span.start < span.stop:
            # One who is followed leaves the layer on finding a free server.
            span.start = max(span.start - 1, max(self.line, 1) if layer or excess else 1)
            span.stop = min(span.stop + 1, self.top + 1)
        for column in range(stale.start, min(stale.stop, span.start)):
            new[column] = 0.0
        for column in range(max(stale.start, span.stop), stale.stop):
            new[column] = 0.0
        for column in range(span.start, span.stop):
            new[column] = ((stay - falls[column]) * old[column] + birth * old[column - 1]
                           + falls[column + 1] * old[column + 1])
        new[self.top] += birth * old[self.top]
        if excess + 1 < self.rows:
            other = self.now.spans[index + 1]
            add_row(new, old + self.width, other, finish * (self.servers + excess + 1))
            span = joined(span, other)
        if layer:
            other = self.now.spans[index - self.rows]
            if layer == 1:
                other.start = max(other.start, self.line)
                if self.rates.room >= 0:
                    other.stop = min(other.stop, self.line + self.rates.room)
            add_row(new, old - self.rows * self.width, other,
                    (self.rates.followed if layer == 1 else self.rates.patience) / self.pace)
            span = joined(span, other)
        self.work += span.stop - span.start
        self.later.spans[index] = trimmed(new, span, self.rates.tiny)

    cdef void gather(self, Sheet sheet, Py_ssize_t rows, double weight) noexcept nogil:
        cdef Py_ssize_t index
        cdef Span span
        for index in range(rows):
            span = self.now.spans[index]
            if span.stop:
                add_row(self.row(sheet, index), self.row(self.now, index), span, weight)
                sheet.spans[index] = joined(sheet.spans[index], span)

    cdef double mass(self, Py_ssize_t layer) noexcept nogil:
        cdef Py_ssize_t index
        cdef double found = 0.0
        if layer < self.layers:
            for index in range(layer * self.rows, (layer + 1) * self.rows):
                found += total(self.row(self.now, index), self.now.spans[index])
        return found

    cdef int run(self, double duration, bint integrate, double* sums) except -1:
        """`sums` has those of `State.advanced`, so far."""
        cdef double events = self.pace * duration, beyond = 1.0, discounted = sums[1], waiting
        cdef Py_ssize_t count = <Py_ssize_t>poisson_reach(events, self.rates.tiny) + 2
        cdef Py_ssize_t step, layer, excess
        cdef double* chances = <double*>calloc(count, sizeof(double))
        if chances == NULL:
            raise MemoryError
        sums[1] = 0.0
        with nogil:
            count = fill_poisson(chances, count, events, self.rates.tiny)
            for step in range(count):
                beyond = max(beyond - chances[step], 0.0)
                if chances[step] > 0.0:
                    self.gather(self.end, self.layers * self.rows, chances[step])
                if integrate:
                    self.gather(self.integral, self.rows, beyond / self.pace)
                waiting = self.mass(1)
                sums[0] += waiting * beyond / self.pace
                sums[1] += discounted * chances[step]
                sums[2] += self.mass(2) * beyond / self.pace
                discounted += (waiting - discounted * self.rates.discount) / self.pace
                if not (waiting or discounted or integrate):
                    break
                for layer in range(self.layers):
                    for excess in range(self.rows):
                        if self.is_alive(layer, excess):
                            self.step_row(layer, excess)
                self.work += self.layers * self.rows
                self.now, self.later = self.later, self.now
        free(chances)
        return 0

    cdef State state(self, Sheet sheet, Py_ssize_t layers, double tiny):
        cdef Py_ssize_t index, rows = 1, layer, excess
        cdef Span whole = Span(0, 0)
        for index in range(layers * self.rows):
            sheet.spans[index] = trimmed(self.row(sheet, index), sheet.spans[index], tiny)
            if sheet.spans[index].stop:
                rows = max(rows, index % self.rows + 1)
                whole = joined(whole, sheet.spans[index])
        if not whole.stop:
            return zeros(self.servers, layers, 1, self.servers, 1)
        cdef State found = zeros(
            self.servers, layers, rows, self.base + whole.start, whole.stop - whole.start)
        for layer in range(layers):
            for excess in range(rows):
                memcpy(found.row(layer, excess),
                       self.row(sheet, layer * self.rows + excess) + whole.start,
                       found.columns * sizeof(double))
        return found


cdef State zeros(Py_ssize_t servers, Py_ssize_t layers, Py_ssize_t rows, Py_ssize_t base,
                 Py_ssize_t columns):
    cdef State state = State.__new__(State)
    state.servers, state.layers, state.rows = servers, layers, rows
    state.base, state.columns = base, columns
    if layers * rows * columns <= MOST_CELLS:
        state.cells = <double*>calloc(layers * rows * columns, sizeof(double))
    if state.cells == NULL:
        raise MemoryError
    return state


def settled(Py_ssize_t servers, Py_ssize_t first, const double[::1] chances, /):
    """The state in which `first`, `first` + 1, ... customers are present with these chances."""
    cdef State state = zeros(servers, 1, 1, first, chances.shape[0])
    memcpy(state.cells, &chances[0], state.columns * sizeof(double))
    return state


@cython.final
cdef class State:
    """It never changes. A method raises MemoryError if its result would have too many cells."""

    cdef Py_ssize_t servers, layers, rows, base, columns
    cdef double* cells

    def __dealloc__(self):
        free(self.cells)

    cdef inline double* row(self, Py_ssize_t layer, Py_ssize_t excess) noexcept:
        return self.cells + (layer * self.rows + excess) * self.columns

    cdef State plus(self, State other, double weight):
        """Of the first layers."""
        cdef Py_ssize_t base = min(self.base, other.base), excess
        cdef State part, found = zeros(
            self.servers, 1, max(self.rows, other.rows), base,
            max(self.base + self.columns, other.base + other.columns) - base)
        for part, factor in ((self, 1.0), (other, weight)):
            for excess in range(part.rows):
                add_row(found.row(0, excess) + part.base - base, part.row(0, excess),
                        Span(0, part.columns), factor)
        return found

    def distance(self, State other, /):
        """No event's chance differs by more, between the queues' laws at the same servers."""
        cdef State apart = self.plus(other, -1.0)
        cdef Py_ssize_t index
        cdef double found = 0.0
        for index in range(apart.rows * apart.columns):
            found += fabs(apart.cells[index])
        return found

    def mass(self, Py_ssize_t layer, Py_ssize_t least_line=-1, /):
        """The sum of a layer. Given a length: over full pools with a line at least so long."""
        cdef Py_ssize_t excess, start = self.servers + least_line - self.base
        cdef Span span = Span(max(start, 0) if least_line >= 0 else 0, self.columns)
        cdef double found = 0.0
        for excess in range(self.rows):
            found += total(self.row(layer, excess), span)
        return found

    def mean_line(self):
        """The mean number waiting."""
        cdef Py_ssize_t excess, column
        cdef double found = 0.0
        for excess in range(self.rows):
            for column in range(max(self.servers - self.base, 0), self.columns):
                found += (self.base + column - self.servers) * self.row(0, excess)[column]
        return found

    def with_layers(self, Py_ssize_t layers, double weight=1.0, /):
        """Cut down to so many layers or filled up with empty ones, and with the first weighted."""
        cdef State found = zeros(self.servers, layers, self.rows, self.base, self.columns)
        cdef Py_ssize_t index, size = self.rows * self.columns
        for index in range(min(layers, self.layers) * size):
            found.cells[index] = self.cells[index] * (weight if index < size else 1.0)
        return found

    def joining(self, Py_ssize_t room, double weight, /):
        """Follow so many arrivals at this queue, as far as they join its line."""
        cdef Py_ssize_t excess, start = max(self.servers - self.base, 0), stop = self.columns
        if room >= 0:
            stop = min(stop, self.servers + room - self.base)
        if start >= stop:
            return zeros(self.servers, 2, 1, self.servers, 1)
        cdef State found = zeros(self.servers, 2, self.rows, self.base + start, stop - start)
        for excess in range(self.rows):
            add_row(found.row(1, excess), self.row(0, excess) + start, Span(0, stop - start),
                    weight)
        return found

    def shifted(self, Py_ssize_t servers, /):
        """Just after the servers on duty change to so many."""
        cdef Py_ssize_t layer, excess, column, present, busy, waiting, starting
        cdef Py_ssize_t rows = 1, low = self.base + self.columns + self.rows + servers, high = 0
        cdef double chance
        cdef State found = None
        if servers == self.servers:
            return self
        # The first round only finds the size.
        for _ in range(2):
            for layer in range(self.layers):
                for excess in range(self.rows):
                    for column in range(self.columns):
                        chance = self.row(layer, excess)[column]
                        busy = min(self.base + column, self.servers) + excess
                        waiting = max(self.base + column - self.servers, 0)
                        starting = min(waiting, max(servers - busy, 0))
                        busy += starting
                        present = min(busy, servers) + waiting - starting
                        if chance == 0.0 or (layer and busy < servers):
                            continue
                        if found is None:
                            rows = max(rows, busy - servers + 1)
                            low, high = min(low, present), max(high, present)
                        else:
                            found.row(layer, max(busy - servers, 0))[present - low] += chance
            if found is None:
                found = zeros(servers, self.layers, rows, min(low, high), max(high - low, 0) + 1)
        return found

    def advanced(self, rates, double duration, bint integrate=False, /):
        """The state so much later, and the integral of the queue's law until then, if asked.

        It must be asked for if the first layer is not empty.

        Three integrals follow: of the second layer's sum; the same, with each moment discounted
        over the time after it; and of the third layer's sum. The last result measures the work.
        """
        cdef Rates given = Rates(
            rates[0], rates[1], rates[2], rates[3], rates[4], rates[5], rates[6])
        cdef State state = self, integral = None, more
        cdef Walk walk
        cdef double part, work = 0.0
        cdef double[3] sums = [0.0, 0.0, 0.0]
        while True:
            walk, part = Walk.__new__(Walk), duration
            walk.open(state, given, &part)
            walk.run(part, integrate, sums)
            state, work = walk.state(walk.end, self.layers, given.tiny), work + walk.work
            if integrate:
                more = walk.state(walk.integral, 1, 0.0)
                integral = more if integral is None else integral.plus(more, 1.0)
            duration -= part
            if duration <= 0.0:
                return state, integral, sums[0], sums[1], sums[2], work
