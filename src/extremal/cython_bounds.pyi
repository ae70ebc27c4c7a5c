# Everything else here is for C: see cython_bounds.pxd.
_C_API: object
__pyx_capi__: dict[str, object]
