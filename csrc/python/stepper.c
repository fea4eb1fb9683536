/* Stepper: the calls that a host makes for each packet, on a buffer or on a switch.
 *
 * Each takes the engine's lock. A refusal is a status negated, for Python to put in words.
 * CS_ERR_ARGUMENT also answers a call from a policy, and ports or a handle in a rare form.
 * It changes nothing: Python then checks and converts those, and calls again. */
#include "python/arguments.h"
#include "python/lock.h"
#include "python/shortcuts.h"
#include "python/tags.h"

typedef struct {
    PyObject ob_base;
    PyObject *result_type, *lost_error;
    /* Hidden from the collector, so that the memory outlasts the finalizers of a dying cycle. */
    PyObject *owners;
    lock *lock;
    const bool *in_policy;
    newfunc new_tuple;
    tag_table tags;
    size_t *uncollected; /* the engine's count of the last slot's results */
    /* Either the buffer's part is set, or the switch's. */
    struct {
        cs_buffer *native;
        const cs_delivery **deliveries;
        __typeof__(cs_buffer_step) *step;
        __typeof__(cs_buffer_write) *write;
        __typeof__(cs_buffer_request) *request;
    } buffer;
    struct {
        cs_switch *native;
        const cs_departure **departures;
        __typeof__(cs_switch_step) *step;
        __typeof__(cs_switch_multicast) *multicast;
    } fabric;
} stepper;

static PyObject *answer(cs_status status)
{
    return PyLong_FromLong(-(long)status);
}

/* ---- Packets in -------------------------------------------------------------------------- */

static bool read_number(PyObject *object, uint32_t *number)
{
    Py_ssize_t value = natural_number(object);
    *number = (uint32_t)value;
    return value >= 0 && (size_t)value < CS_ALL;
}

/* write(payload): the handle. */
static PyObject *write_packet(stepper *self, PyObject *const *arguments)
{
    byte_view payload;
    if (!view_open(arguments[0], &payload, "payload", 0))
        return NULL;
    cs_handle handle = 0;
    cs_status status =
        self->buffer.write(self->buffer.native, payload.data, (size_t)payload.length, &handle);
    view_close(&payload);
    return status == CS_OK ? PyLong_FromUnsignedLongLong(handle) : answer(status);
}

/* request(handle, tag, keep): 0. */
static PyObject *request_packet(stepper *self, PyObject *const *arguments)
{
    if (!PyLong_CheckExact(arguments[0]) || !PyBool_Check(arguments[2]))
        return answer(CS_ERR_ARGUMENT);
    cs_handle handle = PyLong_AsUnsignedLongLong(arguments[0]);
    if (handle == UINT64_MAX && PyErr_Occurred()) {
        PyErr_Clear();
        return answer(CS_ERR_HANDLE);
    }
    cs_status status = CS_ERR_NO_MEMORY;
    if (tags_reserve(&self->tags))
        status = self->buffer.request(self->buffer.native, handle, self->tags.next_key,
                                      arguments[2] == Py_True);
    if (status == CS_OK)
        tags_keep(&self->tags, arguments[1], 1);
    return answer(status);
}

/* Returns how many ports a list or a tuple names, or 0. */
static size_t read_ports(PyObject *given, uint32_t *ports)
{
    size_t count = 0;
    /* An item's __index__ may change the list, so its size is asked for each time. */
    for (; (Py_ssize_t)count < PyObject_Size(given); count++) {
        PyObject *port = PySequence_GetItem(given, (Py_ssize_t)count);
        bool read = count < CS_MAX_PORTS && read_number(port, &ports[count]);
        Py_DECREF(port);
        if (!read)
            return 0;
    }
    return count;
}

static PyObject *list_of(const uint32_t *ports, size_t count)
{
    PyObject *list = PyList_New((Py_ssize_t)count);
    for (size_t i = 0; list && i < count; i++) {
        PyObject *port = PyLong_FromUnsignedLong(ports[i]);
        if (port)
            PyList_SetItem(list, (Py_ssize_t)i, port);
        else
            Py_CLEAR(list);
    }
    return list;
}

/* enqueue(payload, port, tag, traffic_class): None, or a multicast's takers. */
static PyObject *enqueue_packet(stepper *self, PyObject *const *arguments)
{
    uint32_t ports[CS_MAX_PORTS], traffic_class;
    bool taken[CS_MAX_PORTS];
    bool several = PyList_CheckExact(arguments[1]) || PyTuple_CheckExact(arguments[1]);
    size_t count = several ? read_ports(arguments[1], ports) : read_number(arguments[1], ports);
    size_t copies = 0;
    if (!count || !read_number(arguments[3], &traffic_class))
        return answer(CS_ERR_ARGUMENT);
    byte_view payload;
    if (!view_open(arguments[0], &payload, "payload", 0))
        return NULL;
    cs_status status = CS_ERR_NO_MEMORY;
    if (tags_reserve(&self->tags))
        status = self->fabric.multicast(self->fabric.native, payload.data, (size_t)payload.length,
                                        ports, count, traffic_class, self->tags.next_key, taken);
    if (status == CS_OK) {
        for (size_t i = 0; i < count; i++)
            if (taken[i])
                ports[copies++] = ports[i];
        tags_keep(&self->tags, arguments[2], copies);
    }
    view_close(&payload); /* this may run Python, so it waits until the tag is kept */
    if (status != CS_OK)
        return answer(status);
    return several ? list_of(ports, copies) : Py_NewRef(Py_None);
}

/* ---- Results out ------------------------------------------------------------------------- */

/* The next result. A departure's port takes the place of the handle, as in the named tuples. */
static cs_delivery first_uncollected(const stepper *self)
{
    if (self->buffer.native)
        return **self->buffer.deliveries;
    const cs_departure *left = *self->fabric.departures;
    return (cs_delivery){left->port,   left->tag,     left->payload,
                         left->length, left->latency, left->status};
}

static PyObject *error_for(const stepper *self, const cs_delivery *lost)
{
    const char *words = "a packet of %zu bytes is lost: too few good chunks of a cell remain";
    return PyObject_CallFunction(self->lost_error, "N", PyUnicode_FromFormat(words, lost->length));
}

/* Takes over the reference to `item`, which is NULL after an error. */
static bool fill(PyObject *tuple, Py_ssize_t place, PyObject *item)
{
    return item && PyTuple_SetItem(tuple, place, item) == 0;
}

static PyObject *result_for(const stepper *self, const cs_delivery *done)
{
    bool lost = done->status != CS_OK;
    PyObject *fields = PyTuple_New(5), *arguments = NULL, *result = NULL;
    if (fields && fill(fields, 0, PyLong_FromUnsignedLongLong(done->handle)) &&
        fill(fields, 1, Py_NewRef(self->tags.at[done->tag].tag)) &&
        fill(fields, 2,
             lost ? Py_NewRef(Py_None)
                  : PyBytes_FromStringAndSize((const char *)done->payload,
                                              (Py_ssize_t)done->length)) &&
        fill(fields, 3, PyLong_FromUnsignedLongLong(done->latency)) &&
        fill(fields, 4, lost ? error_for(self, done) : Py_NewRef(Py_None)) &&
        (arguments = PyTuple_Pack(1, fields)))
        result = self->new_tuple((PyTypeObject *)self->result_type, arguments, NULL);
    Py_XDECREF(arguments);
    Py_XDECREF(fields);
    return result;
}

static bool collect_one(stepper *self, PyObject *results)
{
    cs_delivery done = first_uncollected(self);
    PyObject *result = result_for(self, &done);
    bool listed = result && PyList_Append(results, result) == 0;
    Py_XDECREF(result);
    if (!listed)
        return false;
    tags_note_result(&self->tags, (size_t)done.tag);
    if (self->buffer.native)
        ++*self->buffer.deliveries;
    else
        ++*self->fabric.departures;
    --*self->uncollected;
    return true;
}

/* If memory runs out, the rest wait for the next call. */
static bool collect_all(stepper *self, PyObject *results)
{
    if (!*self->uncollected)
        return true;
    int was_enabled = PyGC_Disable(); /* a finalizer could step again, under our feet */
    while (*self->uncollected && collect_one(self, results))
        ;
    if (was_enabled)
        PyGC_Enable();
    return !*self->uncollected;
}

/* collect(results): appends what the engine's last slot completed. */
static PyObject *collect_results(stepper *self, PyObject *const *arguments)
{
    return collect_all(self, arguments[0]) ? Py_NewRef(Py_None) : NULL;
}

/* step(results): runs a slot with the core's own policies, collects, and returns 0. */
static PyObject *step_slot(stepper *self, PyObject *const *arguments)
{
    PyObject *results = arguments[0];
    if (!collect_all(self, results))
        return NULL;
    PyThreadState *thread = PyEval_SaveThread();
    cs_status status =
        self->buffer.native
            ? self->buffer.step(self->buffer.native, self->buffer.deliveries, self->uncollected)
            : self->fabric.step(self->fabric.native, self->fabric.departures, self->uncollected);
    PyEval_RestoreThread(thread);
    return collect_all(self, results) ? answer(status) : NULL;
}

/* ---- The type ---------------------------------------------------------------------------- */

static PyObject *locked(stepper *self, PyObject *(*call)(stepper *, PyObject *const *),
                        PyObject *const *arguments, bool fitting)
{
    if (!fitting)
        return PyErr_Format(PyExc_TypeError, "wrong arguments, or the wrong kind of stepper");
    if (!lock_take(self->lock))
        return NULL;
    PyObject *result = *self->in_policy ? answer(CS_ERR_ARGUMENT) : call(self, arguments);
    lock_give(self->lock);
    return result;
}

#define LOCKED(call, fitting)                                                                      \
    static PyObject *locked_##call(stepper *self, PyObject *const *arguments, Py_ssize_t given)    \
    {                                                                                              \
        return locked(self, call, arguments, fitting);                                             \
    }

LOCKED(write_packet, given == 1 && self->buffer.native)
LOCKED(request_packet, given == 3 && self->buffer.native)
LOCKED(enqueue_packet, given == 4 && self->fabric.native)
LOCKED(collect_results, given == 1)
LOCKED(step_slot, given == 1)

#define POINT(field, address) ((field) = (__typeof__(field))(uintptr_t)(address))

/* Stepper(result_type, lost_error, lock, owners, *addresses): of the flag and the count, then of
 * the buffer's part or of the switch's, which is one shorter. `owners` keeps them all alive. */
static PyObject *create(PyTypeObject *type, PyObject *arguments, PyObject *Py_UNUSED(keywords))
{
    PyObject *result_type, *lost_error, *engine_lock, *owners;
    unsigned long long at[7] = {0};
    if (!PyArg_ParseTuple(arguments, "OOOOKKKKKK|K", &result_type, &lost_error, &engine_lock,
                          &owners, &at[0], &at[1], &at[2], &at[3], &at[4], &at[5], &at[6]))
        return NULL;
    stepper *self = (stepper *)PyType_GenericAlloc(type, 0);
    if (!self)
        return NULL;
    self->result_type = Py_NewRef(result_type);
    self->lost_error = Py_NewRef(lost_error);
    self->lock = (lock *)Py_NewRef(engine_lock);
    self->owners = Py_NewRef(owners);
    POINT(self->new_tuple, PyType_GetSlot(&PyTuple_Type, Py_tp_new));
    POINT(self->in_policy, at[0]);
    POINT(self->uncollected, at[1]);
    if (at[6]) {
        POINT(self->buffer.native, at[2]);
        POINT(self->buffer.deliveries, at[3]);
        POINT(self->buffer.step, at[4]);
        POINT(self->buffer.write, at[5]);
        POINT(self->buffer.request, at[6]);
    } else {
        POINT(self->fabric.native, at[2]);
        POINT(self->fabric.departures, at[3]);
        POINT(self->fabric.step, at[4]);
        POINT(self->fabric.multicast, at[5]);
    }
    return (PyObject *)self;
}

static int traverse(stepper *self, visitproc visit, void *arg)
{
    Py_VISIT(Py_TYPE((PyObject *)self));
    Py_VISIT(self->result_type);
    Py_VISIT(self->lost_error);
    return tags_traverse(&self->tags, visit, arg);
}

static int clear(stepper *self)
{
    tags_forget(&self->tags);
    return 0;
}

static void destroy(stepper *self)
{
    PyObject *type = (PyObject *)Py_TYPE((PyObject *)self);
    PyObject_GC_UnTrack(self);
    tags_release(&self->tags);
    Py_DECREF(self->result_type);
    Py_DECREF(self->lost_error);
    Py_DECREF(self->lock);
    Py_DECREF(self->owners);
    PyObject_GC_Del(self);
    Py_DECREF(type);
}

static PyMethodDef methods[] = {
    METHOD("write", locked_write_packet, METH_FASTCALL),
    METHOD("request", locked_request_packet, METH_FASTCALL),
    METHOD("enqueue", locked_enqueue_packet, METH_FASTCALL),
    METHOD("collect", locked_collect_results, METH_FASTCALL),
    METHOD("step", locked_step_slot, METH_FASTCALL),
    {NULL, NULL, 0, NULL},
};

int add_stepper(PyObject *module)
{
    PyType_Slot slots[] = {
        SLOT(Py_tp_new, create),  SLOT(Py_tp_dealloc, destroy), SLOT(Py_tp_traverse, traverse),
        SLOT(Py_tp_clear, clear), SLOT(Py_tp_methods, methods), {0, NULL},
    };
    PyType_Spec spec = {"codedswitch._shortcuts.Stepper", sizeof(stepper), 0,
                        Py_TPFLAGS_DEFAULT | Py_TPFLAGS_HAVE_GC, slots};
    return add_type(module, "Stepper", &spec);
}
