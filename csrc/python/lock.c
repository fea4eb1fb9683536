#include "python/lock.h"

#include "python/shortcuts.h"

bool lock_take(lock *self)
{
    unsigned long thread = PyThread_get_thread_ident();
    bool held = (self->depth && self->holder == thread) ||
                PyThread_acquire_lock(self->native, NOWAIT_LOCK);
    while (!held) {
        PyThreadState *state = PyEval_SaveThread();
        held = PyThread_acquire_lock_timed(self->native, -1, true) == PY_LOCK_ACQUIRED;
        PyEval_RestoreThread(state);
        if (!held && PyErr_CheckSignals())
            return false;
    }
    self->holder = thread;
    self->depth++;
    return true;
}

void lock_give(lock *self)
{
    if (!--self->depth)
        PyThread_release_lock(self->native);
}

static PyObject *enter(lock *self, PyObject *Py_UNUSED(arguments))
{
    return lock_take(self) ? Py_NewRef(Py_None) : NULL;
}

static PyObject *leave(lock *self, PyObject *Py_UNUSED(arguments))
{
    lock_give(self);
    return Py_NewRef(Py_None);
}

static PyObject *create(PyTypeObject *type, PyObject *Py_UNUSED(arguments),
                        PyObject *Py_UNUSED(keywords))
{
    lock *self = (lock *)PyType_GenericAlloc(type, 0);
    if (!self || (self->native = PyThread_allocate_lock()))
        return (PyObject *)self;
    Py_DECREF(self);
    return PyErr_NoMemory();
}

static void destroy(lock *self)
{
    PyObject *type = (PyObject *)Py_TYPE((PyObject *)self);
    if (self->native)
        PyThread_free_lock(self->native);
    PyObject_Free(self);
    Py_DECREF(type);
}

static PyMethodDef methods[] = {
    METHOD("__enter__", enter, METH_NOARGS),
    METHOD("__exit__", leave, METH_VARARGS),
    {NULL, NULL, 0, NULL},
};

int add_lock(PyObject *module)
{
    PyType_Slot slots[] = {
        SLOT(Py_tp_new, create),
        SLOT(Py_tp_dealloc, destroy),
        SLOT(Py_tp_methods, methods),
        {0, NULL},
    };
    PyType_Spec spec = {"codedswitch._shortcuts.Lock", sizeof(lock), 0, Py_TPFLAGS_DEFAULT, slots};
    return add_type(module, "Lock", &spec);
}
