/* Preloaded, this makes a kernel look like one that refuses fentry and fexit programs. */

/* The declaration's last parameter is const in only some versions of libbpf. */
#define bpf_prog_load declared_bpf_prog_load
#include <bpf/bpf.h>
#undef bpf_prog_load
#include <dlfcn.h>
#include <errno.h>

typedef int loader(enum bpf_prog_type type, const char *name, const char *licence,
                   const struct bpf_insn *code, size_t length, struct bpf_prog_load_opts *options);

loader bpf_prog_load;

int bpf_prog_load(enum bpf_prog_type type, const char *name, const char *licence,
                  const struct bpf_insn *code, size_t length, struct bpf_prog_load_opts *options)
{
    loader *real;

    if (options && (options->expected_attach_type == BPF_TRACE_FENTRY ||
                    options->expected_attach_type == BPF_TRACE_FEXIT)) {
        errno = EPERM;
        return -EPERM;
    }
    *(void **)&real = dlsym(RTLD_NEXT, "bpf_prog_load");
    return real(type, name, licence, code, length, options);
}
