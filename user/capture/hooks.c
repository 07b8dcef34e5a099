#include "capture/hooks.h"

#include <bpf/bpf.h>
#include <bpf/btf.h>
#include <bpf/libbpf.h>
#include <errno.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/alloc.h"
#include "capture/hook_table.h"
#include "capture/kernel.h"

#include "tierwise.skel.h"

#define BIT(feature) (1U << (feature))
#define MODULE_FEATURES (BIT(FEATURE_EXT4) | BIT(FEATURE_XFS) | BIT(FEATURE_BTRFS))
#define LOG_VARIABLE "TIERWISE_BPF_LOG"

struct hooks {
    struct tierwise_bpf *object;
    unsigned loaded;   /* features whose programs are in the kernel */
    unsigned present;  /* features whose targets are */
    unsigned attached; /* features in use */
    unsigned failed;   /* features that are not worth another try */
    int links[MOST_HOOKS];
    struct module_layout layout;
    int refusal; /* the errno with which the kernel last refused something */
    bool need_privilege;
    bool traffic, light; /* as in struct settings */
};

static int print_if_asked(enum libbpf_print_level level, const char *format, va_list arguments)
    PRINTF_LIKE(2, 0);

static int print_if_asked(enum libbpf_print_level level, const char *format, va_list arguments)
{
    return level != LIBBPF_DEBUG && getenv(LOG_VARIABLE) ? vfprintf(stderr, format, arguments) : 0;
}

static bool has_targets(const struct btf *types, enum feature feature)
{
    for (const struct hook *hook = hook_table; hook < hook_table + hook_count; hook++) {
        if (hook->feature != feature)
            continue;
        if (hook->first_argument ? !kernel_has_tracepoint(types, hook->target, hook->first_argument)
                                 : !kernel_has_function(types, hook->target, hook->arguments))
            return false;
    }
    return true;
}

static void look_for(struct hooks *hooks, struct btf *vmlinux, enum feature feature)
{
    const char *name = feature_module(feature);
    struct btf *module = name ? kernel_module_types(vmlinux, name) : NULL;
    const struct btf *types = module ? module : vmlinux;

    if (has_targets(types, feature) &&
        (feature != FEATURE_XFS || kernel_xfs_layout(types, &hooks->layout)) &&
        (feature != FEATURE_BTRFS || kernel_btrfs_layout(types, &hooks->layout)))
        hooks->present |= BIT(feature);
    btf__free(module);
}

static bool is_wanted(const struct hooks *hooks, const struct hook *hook)
{
    return !(hooks->light && hook->on_hits) &&
           (hooks->traffic || hook->feature != FEATURE_ADDED_PAGES);
}

static unsigned wanted_features(const struct hooks *hooks)
{
    unsigned features = 0;

    for (const struct hook *hook = hook_table; hook < hook_table + hook_count; hook++)
        features |= is_wanted(hooks, hook) ? BIT(hook->feature) : 0;
    return features;
}

/* Returns the features to load. A tracepoint wins over the function that tells the same. */
static unsigned choose(struct hooks *hooks, struct btf *vmlinux)
{
    unsigned chosen;

    for (enum feature feature = 0; feature < FEATURE_COUNT; feature++)
        look_for(hooks, vmlinux, feature);
    chosen = (hooks->present | MODULE_FEATURES) & wanted_features(hooks);
    if (chosen & BIT(FEATURE_READ_TRACEPOINT))
        chosen &= ~(BIT(FEATURE_READ_FUNCTION) | BIT(FEATURE_SPLICE_FUNCTION));
    else
        chosen &= ~BIT(FEATURE_IO_URING);
    if (chosen & BIT(FEATURE_FAULT_TRACEPOINTS))
        chosen &= ~BIT(FEATURE_FAULT_FUNCTIONS);
    if (!kernel_allows_function_hooks(vmlinux))
        for (const struct hook *hook = hook_table; hook < hook_table + hook_count; hook++)
            if (!hook->first_argument)
                chosen &= ~BIT(hook->feature);
    return chosen;
}

static struct bpf_program *program_of(const struct tierwise_bpf *object, const struct hook *hook)
{
    return bpf_object__find_program_by_name(object->obj, hook->program);
}

static struct tierwise_bpf *load(struct hooks *hooks, const struct settings *settings,
                                 unsigned features)
{
    struct tierwise_bpf *object = tierwise_bpf__open();
    int status;

    if (!object) {
        hooks->refusal = errno;
        return NULL;
    }
    object->rodata->settings = *settings;
    for (const struct hook *hook = hook_table; hook < hook_table + hook_count; hook++)
        bpf_program__set_autoload(program_of(object, hook), false);
    for (const struct hook *hook = hook_table; hook < hook_table + hook_count; hook++)
        if (features & BIT(hook->feature) && is_wanted(hooks, hook))
            bpf_program__set_autoload(program_of(object, hook), true);
    status = tierwise_bpf__load(object);
    if (status == 0)
        return object;
    hooks->refusal = -status;
    tierwise_bpf__destroy(object);
    return NULL;
}

/* One program that the verifier refuses fails the whole object, so find out which they are. */
static unsigned those_that_load(struct hooks *hooks, const struct settings *settings,
                                unsigned features)
{
    for (enum feature feature = 0; feature < FEATURE_COUNT; feature++) {
        struct tierwise_bpf *trial =
            features & BIT(feature) ? load(hooks, settings, BIT(feature)) : NULL;

        if (!trial)
            features &= ~BIT(feature);
        tierwise_bpf__destroy(trial);
    }
    return features;
}

static int note_agent(struct hooks *hooks, struct error *err)
{
    struct bpf_test_run_opts options;

    memset(&options, 0, sizeof(options));
    options.sz = sizeof(options);
    if (bpf_prog_test_run_opts(bpf_program__fd(hooks->object->progs.note_agent), &options) != 0)
        return error_errno(err, errno, "cannot run a BPF program; use Linux 6.1 or later");
    return 0;
}

static int load_chosen(struct hooks *hooks, const struct settings *settings, bool files,
                       struct error *err)
{
    struct btf *vmlinux = kernel_types(err);

    if (!vmlinux)
        return -1;
    hooks->loaded = choose(hooks, vmlinux) & (files ? ~0U : BIT(FEATURE_BLOCK_LAYER));
    hooks->need_privilege = !kernel_allows_open_objects(vmlinux);
    btf__free(vmlinux);
    hooks->object = load(hooks, settings, hooks->loaded);
    if (!hooks->object) {
        hooks->loaded = those_that_load(hooks, settings, hooks->loaded);
        hooks->object = load(hooks, settings, hooks->loaded);
    }
    malloc_trim(0);
    if (!hooks->object)
        return error_errno(err, hooks->refusal,
                           "the kernel refused the BPF programs. Use Linux 6.1 or later, outside "
                           "any container or lockdown that forbids tracing; " LOG_VARIABLE
                           "=1 shows the details. It said");
    return note_agent(hooks, err);
}

struct hooks *hooks_load(const struct settings *settings, bool files, struct error *err)
{
    struct hooks *hooks;

    if (kernel_check_privilege(err) != 0)
        return NULL;
    libbpf_set_print(print_if_asked);
    hooks = xcalloc(1, sizeof(*hooks));
    hooks->traffic = settings->traffic;
    hooks->light = settings->light;
    for (size_t i = 0; i < hook_count; i++)
        hooks->links[i] = -1;
    if (load_chosen(hooks, settings, files, err) == 0)
        return hooks;
    hooks_free(hooks);
    return NULL;
}

static void detach(struct hooks *hooks, unsigned features)
{
    for (size_t i = 0; i < hook_count; i++) {
        if (hooks->links[i] >= 0 && features & BIT(hook_table[i].feature)) {
            close(hooks->links[i]);
            hooks->links[i] = -1;
        }
    }
}

void hooks_free(struct hooks *hooks)
{
    if (!hooks)
        return;
    detach(hooks, ~0U);
    tierwise_bpf__destroy(hooks->object);
    free(hooks);
}

static void look_for_new_module(struct hooks *hooks, enum feature feature)
{
    struct error ignored;
    struct btf *vmlinux = kernel_types(&ignored);

    if (vmlinux)
        look_for(hooks, vmlinux, feature);
    btf__free(vmlinux);
    malloc_trim(0);
}

static bool attach(struct hooks *hooks, enum feature feature)
{
    const char *module = feature_module(feature);

    if (module && !(hooks->present & BIT(feature)))
        look_for_new_module(hooks, feature);
    if (!(hooks->present & BIT(feature)))
        return false;
    hooks_control(hooks)->layout = hooks->layout;
    for (size_t i = 0; i < hook_count; i++) {
        const struct hook *hook = &hook_table[i];

        if (hook->feature != feature || !is_wanted(hooks, hook))
            continue;
        /* Only a raw tracepoint is named here. The other kinds were bound when they loaded. */
        hooks->links[i] = bpf_raw_tracepoint_open(module ? hook->target : NULL,
                                                  bpf_program__fd(program_of(hooks->object, hook)));
        if (hooks->links[i] < 0) {
            hooks->refusal = errno;
            detach(hooks, BIT(feature));
            return false;
        }
    }
    return true;
}

bool hooks_use(struct hooks *hooks, enum feature feature)
{
    if (hooks->loaded & ~hooks->attached & ~hooks->failed & BIT(feature)) {
        if (attach(hooks, feature))
            hooks->attached |= BIT(feature);
        else
            hooks->failed |= BIT(feature);
    }
    return hooks_in_use(hooks, feature);
}

static bool use_read_functions(struct hooks *hooks)
{
    /* Where splice has a function of its own, it does not pass through filemap_read. */
    return hooks_use(hooks, FEATURE_READ_FUNCTION) &&
           (hooks_use(hooks, FEATURE_SPLICE_FUNCTION) ||
            !(hooks->present & BIT(FEATURE_SPLICE_FUNCTION)));
}

static int use_light_hooks(struct hooks *hooks, struct error *err)
{
    if (hooks_use(hooks, FEATURE_REMOVED_PAGES) && hooks_use(hooks, FEATURE_ADDED_PAGES))
        return 0;
    return error_set(err, "--light needs the tracepoints mm_filemap_add_to_page_cache and "
                          "mm_filemap_delete_from_page_cache as Linux 6.1 has them (" LOG_VARIABLE
                          "=1 shows why they were refused); watch the disks with --device");
}

int hooks_use_for_files(struct hooks *hooks, struct error *err)
{
    if (hooks->light)
        return use_light_hooks(hooks, err);
    hooks_use(hooks, FEATURE_IO_URING);
    if (!hooks_use(hooks, FEATURE_READ_TRACEPOINT) && !use_read_functions(hooks)) {
        if (hooks->refusal)
            return error_errno(err, hooks->refusal,
                               "the kernel refused the hook for page-cache reads (" LOG_VARIABLE
                               "=1 shows why). Watch the disks with --device instead. It said");
        return error_set(
            err, "this kernel has no usable hook for page-cache reads: it lacks the "
                 "tracepoint mm_filemap_get_pages and allows no fexit program on "
                 "filemap_read. Use --light, or Linux 6.12 or later, or watch the disks with "
                 "--device");
    }
    if (!hooks_use(hooks, FEATURE_FAULT_TRACEPOINTS))
        hooks_use(hooks, FEATURE_FAULT_FUNCTIONS);
    hooks_use(hooks, FEATURE_IOMAP);
    if (hooks_use(hooks, FEATURE_REMOVED_PAGES))
        hooks_use(hooks, FEATURE_ADDED_PAGES);
    return 0;
}

bool hooks_in_use(const struct hooks *hooks, enum feature feature)
{
    return hooks->attached & BIT(feature);
}

struct control *hooks_control(const struct hooks *hooks)
{
    return &hooks->object->bss->control;
}

int hooks_ring_fd(const struct hooks *hooks)
{
    return bpf_map__fd(hooks->object->maps.ring);
}

int hooks_counters(const struct hooks *hooks, unsigned pool, struct counters *sum,
                   struct error *err)
{
    enum {
        WORDS = sizeof(*sum) / sizeof(__u64)
    };
    int cpus = libbpf_num_possible_cpus(), status = 0;
    __u64 total[WORDS] = {0}, *all;
    __u32 key = pool;

    if (cpus <= 0)
        return error_errno(err, -cpus, "cannot count the CPUs (is /sys mounted?)");
    all = xcalloc((size_t)cpus, sizeof(*sum));
    if (bpf_map_lookup_elem(bpf_map__fd(hooks->object->maps.counters), &key, all) != 0)
        status = error_errno(err, errno, "cannot read the BPF programs' counters");
    for (size_t i = 0; i < (size_t)cpus * WORDS; i++)
        total[i % WORDS] += all[i];
    free(all);
    if (status == 0)
        memcpy(sum, total, sizeof(*sum));
    return status;
}

static bool reports_references(const struct hook *hook)
{
    return hook->feature != FEATURE_BLOCK_LAYER || strcmp(hook->program, "bio_queued") == 0;
}

uint64_t hooks_missed_runs(const struct hooks *hooks)
{
    struct bpf_program *program;
    uint64_t missed = 0;

    bpf_object__for_each_program(program, hooks->object->obj)
    {
        struct bpf_prog_info info;
        __u32 size = sizeof(info);
        bool counts = false;

        for (size_t i = 0; i < hook_count; i++)
            counts |= hooks->links[i] >= 0 && reports_references(&hook_table[i]) &&
                      program_of(hooks->object, &hook_table[i]) == program;
        memset(&info, 0, sizeof(info));
        if (counts && bpf_obj_get_info_by_fd(bpf_program__fd(program), &info, &size) == 0)
            missed += info.recursion_misses;
    }
    return missed;
}

bool hooks_need_privilege(const struct hooks *hooks)
{
    return hooks->need_privilege;
}
