#include "capture/kernel.h"

#include <bpf/btf.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/capability.h>
#include <sys/stat.h>
#include <unistd.h>

#include "capture/sysfs.h"

#define BTF_DIRECTORY "/sys/kernel/btf/"
/* From before btrfs put its extent bits in an enum, which BTF describes. */
#define OLD_EXTENT_DELALLOC (1U << 4)
#define OLD_EXTENT_DEFRAG (1U << 5)

static bool holds(cap_t capabilities, cap_value_t wanted)
{
    cap_flag_value_t value = CAP_CLEAR;

    return cap_get_flag(capabilities, wanted, CAP_EFFECTIVE, &value) == 0 && value == CAP_SET;
}

int kernel_check_privilege(struct error *err)
{
    cap_t now = cap_get_proc();
    bool enough =
        !now || holds(now, CAP_SYS_ADMIN) || (holds(now, CAP_BPF) && holds(now, CAP_PERFMON));

    cap_free(now);
    if (enough)
        return 0;
    return error_set(err, "watching the kernel needs root, or CAP_BPF and CAP_PERFMON; %s",
                     geteuid() ? "run this with sudo" : "grant them to this container or service");
}

bool kernel_allows_open_objects(const struct btf *vmlinux)
{
    /* Since Linux 5.19 open maps need no privilege. Dynamic pointers came with it, so test for
     * those. */
    return kernel_has_struct(vmlinux, "bpf_dynptr");
}

bool kernel_preempts_tracepoints(const struct btf *vmlinux)
{
    /* Since Linux 7.0 tracepoints run under fast SRCU. Up to 6.12 they had an SRCU of the older
     * kind, which has no srcu_ctr, and turned preemption off as well. */
    return btf__find_by_name_kind(vmlinux, "tracepoint_srcu_srcu_data", BTF_KIND_VAR) > 0 &&
           kernel_has_struct(vmlinux, "srcu_ctr") &&
           btf__find_by_name_kind(vmlinux, "preempt_schedule", BTF_KIND_FUNC) > 0;
}

struct btf *kernel_types(struct error *err)
{
    struct btf *types = btf__parse_raw(BTF_DIRECTORY "vmlinux");

    if (!types)
        error_format(err, false, errno,
                     "this kernel does not describe its types (BTF): use one built with "
                     "CONFIG_DEBUG_INFO_BTF, as Debian's are, and have /sys mounted. "
                     "Cannot read " BTF_DIRECTORY "vmlinux");
    return types;
}

struct btf *kernel_module_types(struct btf *vmlinux, const char *module)
{
    char path[128];

    snprintf(path, sizeof(path), BTF_DIRECTORY "%s", module);
    return access(path, R_OK) == 0 ? btf__parse_raw_split(path, vmlinux) : NULL;
}

uint64_t kernel_module_identity(const char *module)
{
    struct stat status;
    char path[128];

    snprintf(path, sizeof(path), "/sys/module/%s", module);
    return stat(path, &status) == 0 ? status.st_ino : 0;
}

bool kernel_zfs_has_direct_io(void)
{
    char enabled[16];

    return sysfs_text(enabled, sizeof(enabled), "/sys/module/zfs/parameters/zfs_dio_enabled") &&
           strcmp(enabled, "0") != 0;
}

static const struct btf_type *find(const struct btf *types, const char *name, __u32 kind)
{
    __s32 id = btf__find_by_name_kind(types, name, kind);

    return id > 0 ? btf__type_by_id(types, (__u32)id) : NULL;
}

bool kernel_has_struct(const struct btf *types, const char *name)
{
    return find(types, name, BTF_KIND_STRUCT);
}

/* What lies under any typedefs, qualifiers and pointers. */
static const struct btf_type *underlying(const struct btf *types, __u32 id)
{
    const struct btf_type *type = btf__type_by_id(types, id);

    while (type && (btf_is_mod(type) || btf_is_typedef(type) || btf_is_ptr(type)))
        type = btf__type_by_id(types, type->type);
    return type;
}

/* The prototype of a function, or of a typedef for a pointer to one. */
static const struct btf_type *prototype(const struct btf *types, const char *name, __u32 kind)
{
    const struct btf_type *type = find(types, name, kind);

    type = type ? underlying(types, type->type) : NULL;
    return type && btf_is_func_proto(type) ? type : NULL;
}

static bool takes(const struct btf *types, const struct btf_type *function, unsigned place,
                  const char *name)
{
    const struct btf_type *type = function && place < btf_vlen(function)
                                      ? underlying(types, btf_params(function)[place].type)
                                      : NULL;

    return type && strcmp(btf__name_by_offset(types, type->name_off), name) == 0;
}

bool kernel_has_tracepoint(const struct btf *types, const char *name, const char *first_argument)
{
    char type_name[128];

    snprintf(type_name, sizeof(type_name), "btf_trace_%s", name);
    /* Parameter 0 is the tracer's own. */
    return takes(types, prototype(types, type_name, BTF_KIND_TYPEDEF), 1, first_argument);
}

bool kernel_has_function(const struct btf *types, const char *name, const char *first_argument,
                         unsigned arguments)
{
    const struct btf_type *function = prototype(types, name, BTF_KIND_FUNC);

    return takes(types, function, 0, first_argument) &&
           (!arguments || btf_vlen(function) == arguments);
}

static bool offset_in(const struct btf *types, const struct btf_type *type, const char *member,
                      __s32 *offset)
{
    for (__u32 i = 0; type && btf_is_composite(type) && i < btf_vlen(type); i++) {
        const struct btf_member *field = &btf_members(type)[i];
        const char *name = btf__name_by_offset(types, field->name_off);
        __s32 inner = 0;

        if (strcmp(name, member) == 0 ||
            (!*name && offset_in(types, underlying(types, field->type), member, &inner))) {
            *offset = (__s32)(btf_member_bit_offset(type, i) / 8) + inner;
            return true;
        }
    }
    return false;
}

static bool offset_of(const struct btf *types, const char *name, const char *member, __s32 *offset)
{
    return offset_in(types, find(types, name, BTF_KIND_STRUCT), member, offset);
}

static __u32 enumerator(const struct btf *types, const char *name, __u32 otherwise)
{
    for (__u32 id = 1; id < btf__type_cnt(types); id++) {
        const struct btf_type *type = btf__type_by_id(types, id);

        for (int i = 0; btf_is_enum(type) && i < btf_vlen(type); i++)
            if (strcmp(btf__name_by_offset(types, btf_enum(type)[i].name_off), name) == 0)
                return (__u32)btf_enum(type)[i].val;
    }
    return otherwise;
}

bool kernel_xfs_layout(const struct btf *types, struct module_layout *layout)
{
    return offset_of(types, "xfs_inode", "i_vnode", &layout->xfs_inode);
}

bool kernel_btrfs_layout(const struct btf *types, struct module_layout *layout)
{
    layout->btrfs_delalloc = enumerator(types, "EXTENT_DELALLOC", OLD_EXTENT_DELALLOC);
    layout->btrfs_defrag = enumerator(types, "EXTENT_DEFRAG", OLD_EXTENT_DEFRAG);
    /* The root's id is the first member of its key, which is part of the on-disk format. */
    return offset_of(types, "btrfs_inode", "vfs_inode", &layout->btrfs_inode) &&
           offset_of(types, "btrfs_inode", "root", &layout->btrfs_root) &&
           offset_of(types, "btrfs_inode", "io_tree", &layout->btrfs_io_tree) &&
           offset_of(types, "btrfs_inode", "disk_i_size", &layout->btrfs_disk_size) &&
           offset_of(types, "btrfs_root", "root_key", &layout->btrfs_root_id);
}
