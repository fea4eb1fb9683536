/* Lock: a re-entrant lock that Python takes in a `with`, and C by a plain call. A `with` on
 * threading.RLock would cost a packet a third as much as its whole passage through the core. */
#ifndef CS_LOCK_H
#define CS_LOCK_H

#include <Python.h>
#include <stdbool.h>

/* Every call needs the GIL, which guards `holder` and `depth`. */
typedef struct {
    PyObject ob_base;
    PyThread_type_lock native;
    unsigned long holder;
    size_t depth;
} lock;

/* False, with an exception, if a signal's handler raised during the wait. */
bool lock_take(lock *self);
void lock_give(lock *self);

#endif
