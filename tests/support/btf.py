"""Makes a kernel look as if it lacked some hooks."""
PATH = "/sys/kernel/btf/vmlinux"
READ_TRACEPOINT = "btf_trace_mm_filemap_get_pages"


def without(types, *names):
    """The same BTF with these names spoilt. No offset or id changes."""
    for name in names:
        types = types.replace(f"\0{name}\0".encode(), f"\0{name.upper()}\0".encode())
    return types
