/* This compiles as C and as C++. */
#include <extremal.h>

static const ExtremalAPI *extremal;

static PyObject *bracket(PyObject *self, PyObject *args) {
    double rho, ca2, cs2, lower, upper;
    (void)self;
    if (!PyArg_ParseTuple(args, "ddd", &rho, &ca2, &cs2)) return NULL;
    Py_BEGIN_ALLOW_THREADS
    lower = extremal->tight_lower(rho, ca2, cs2);
    upper = extremal->proven_upper(rho, ca2, cs2);
    Py_END_ALLOW_THREADS
    return Py_BuildValue("dd", lower, upper);
}

static PyMethodDef methods[] = {
    {"bracket", bracket, METH_VARARGS, "The proven bounds on the mean wait."},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef module = {
    PyModuleDef_HEAD_INIT, "from_c", NULL, -1, methods, NULL, NULL, NULL, NULL,
};

PyMODINIT_FUNC PyInit_from_c(void) {
    extremal = extremal_import();
    return extremal == NULL ? NULL : PyModule_Create(&module);
}
