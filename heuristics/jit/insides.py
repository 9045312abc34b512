"""Which of Numba's private parts this Numba has.

Each of our shortcuts leans on some of them. Where one is missing, plain Numba does that job
instead: it compiles for longer and its code runs slower, but the results are the same.
"""

from functools import reduce
from importlib import import_module


def has_parts(module: str, *names: str) -> bool:
    """Whether a module of Numba has all these dotted names."""
    try:
        found = import_module(f"numba.{module}")
        for name in names:
            reduce(getattr, name.split("."), found)
    except (ImportError, AttributeError):
        return False
    return True


def has_options(*names: str) -> bool:
    """Whether `numba.njit` takes these undocumented options."""
    return has_parts("core.cpu", *(f"CPUTargetOptions.{name}" for name in names))


CAN_NAME_CACHE_FILES = has_parts(
    "core.caching",
    "CompileResultCacheImpl.get_filename_base",
    "FunctionCache._impl_class",
    "FunctionCache._load_overload",
    "FunctionCache.flush",
)
CAN_SKIP_COUNTING = has_options("_nrt")
# A field that is read through a pointer is not counted, so counting must be off.
CAN_PASS_POINTERS = (
    CAN_SKIP_COUNTING
    and has_parts("core.cgutils", "gep_inbounds", "alloca_once_value")
    and has_parts("core.typing.templates", "AttributeTemplate")
)
CAN_SKIP_WRAPPERS = has_options("no_cfunc_wrapper", "no_cpython_wrapper")
CAN_ONLY_LINK = (
    CAN_SKIP_WRAPPERS
    and has_parts("core.compiler", "Compiler.compile_extra")
    and has_parts(
        "core.codegen",
        "JITCPUCodegen.set_env",
        "JITCodeLibrary._ensure_finalized",
        "JITCodeLibrary._optimize_functions",
        "JITCodeLibrary._get_module_for_linking",
        "JITCodeLibrary._finalize_dynamic_globals",
    )
)
