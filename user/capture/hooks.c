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
#include "capture/function_hooks.h"
#include "capture/hook_choice.h"
#include "capture/kernel.h"

#include "tierwise.skel.h"

#define BIT(feature) (1U << (feature))
#define LOG_VARIABLE "TIERWISE_BPF_LOG"

struct hooks {
    struct tierwise_bpf *object;
    struct hook_choice choice; /* its programs are in the kernel */
    unsigned attached;         /* features in use */
    unsigned failed;           /* features that are not worth another try */
    int links[FEATURE_COUNT][MOST_HOOKS];
    struct module_layout layout;
    unsigned found_modules; /* the features whose parts of that are known */
    uint64_t zfs_identity;  /* of the module that its kprobes are on */
    bool need_privilege;
    bool light;
};

static int print_if_asked(enum libbpf_print_level level, const char *format, va_list arguments)
    PRINTF_LIKE(2, 0);

static int print_if_asked(enum libbpf_print_level level, const char *format, va_list arguments)
{
    return level != LIBBPF_DEBUG && getenv(LOG_VARIABLE) ? vfprintf(stderr, format, arguments) : 0;
}

static struct bpf_program *program_of(const struct tierwise_bpf *object, const struct hook *hook)
{
    return bpf_object__find_program_by_name(object->obj, hook->program);
}

/* Loads the chosen programs of these features. Returns NULL and errno if the kernel refuses one. */
static struct tierwise_bpf *load(const struct hook_choice *choice, const struct settings *settings,
                                 unsigned features)
{
    struct tierwise_bpf *object = tierwise_bpf__open();
    struct bpf_program *program;
    int status;

    if (!object)
        return NULL;
    object->rodata->settings = *settings;
    object->rodata->zfs_has_direct_io = kernel_zfs_has_direct_io();
    /* Only reads use task storage, which Linux 5.10 lacks. */
    bpf_map__set_autocreate(object->maps.long_reads, choice->sets[FEATURE_READS].count > 0);
    bpf_object__for_each_program(program, object->obj)
    {
        bpf_program__set_autoload(program, program == object->progs.note_agent);
    }
    for (enum feature feature = 0; feature < FEATURE_COUNT; feature++)
        for (size_t i = 0; features & BIT(feature) && i < choice->sets[feature].count; i++)
            bpf_program__set_autoload(program_of(object, choice->sets[feature].hooks[i]), true);
    status = tierwise_bpf__load(object);
    if (status == 0)
        return object;
    tierwise_bpf__destroy(object);
    errno = -status;
    return NULL;
}

/* 0 if they load, or else the errno. */
static int try_loading(const struct hook_choice *choice, const struct settings *settings,
                       unsigned features)
{
    struct tierwise_bpf *trial = load(choice, settings, features);
    int refusal = trial ? 0 : errno;

    tierwise_bpf__destroy(trial);
    return refusal;
}

/*
 * One program that the verifier refuses fails the whole object, so find out which they are. Returns
 * false if none is to blame.
 */
static bool rule_out_refused(struct hook_choice *choice, const struct settings *settings)
{
    uint64_t before = choice->refused;
    int refusal;

    if (try_loading(choice, settings, 0) != 0)
        return false;
    for (enum feature feature = 0; feature < FEATURE_COUNT; feature++)
        if (choice->sets[feature].method && (refusal = try_loading(choice, settings, BIT(feature))))
            hook_choice_refuse(choice, feature, refusal);
    return choice->refused != before;
}

static int note_agent(struct hooks *hooks, struct error *err)
{
    struct bpf_test_run_opts options;

    memset(&options, 0, sizeof(options));
    options.sz = sizeof(options);
    if (bpf_prog_test_run_opts(bpf_program__fd(hooks->object->progs.note_agent), &options) != 0)
        return error_errno(err, errno, "cannot run a BPF program; use Linux 5.10 or later");
    return 0;
}

static void look_for_modules(struct hooks *hooks, struct btf *vmlinux, unsigned features)
{
    for (enum feature feature = 0; feature < FEATURE_COUNT; feature++) {
        const struct hook_set *set = &hooks->choice.sets[feature];

        if (features & BIT(feature) && set->count && set->hooks[0]->kind == HOOK_RAW_TRACEPOINT &&
            hook_set_finds_module(set, vmlinux, &hooks->layout))
            hooks->found_modules |= BIT(feature);
    }
}

static int load_chosen(struct hooks *hooks, const struct settings *settings, bool files,
                       struct error *err)
{
    struct btf *vmlinux = kernel_types(err);
    int refusal;

    if (!vmlinux)
        return -1;
    do {
        hook_choice_make(&hooks->choice, vmlinux, settings, files);
        hooks->object = load(&hooks->choice, settings, ~0U);
        refusal = errno;
    } while (!hooks->object && rule_out_refused(&hooks->choice, settings));
    look_for_modules(hooks, vmlinux, ~0U);
    hooks->need_privilege = !kernel_allows_open_objects(vmlinux);
    btf__free(vmlinux);
    malloc_trim(0);
    if (!hooks->object)
        return error_errno(err, refusal,
                           "the kernel refused the BPF programs. Use Linux 5.10 or later, outside "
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
    hooks->light = settings->light;
    if (load_chosen(hooks, settings, files, err) == 0)
        return hooks;
    hooks_free(hooks);
    return NULL;
}

static void detach(struct hooks *hooks, enum feature feature, size_t count)
{
    while (count)
        close(hooks->links[feature][--count]);
    hooks->attached &= ~BIT(feature);
}

void hooks_free(struct hooks *hooks)
{
    if (!hooks)
        return;
    for (enum feature feature = 0; feature < FEATURE_COUNT; feature++)
        if (hooks_in_use(hooks, feature))
            detach(hooks, feature, hooks->choice.sets[feature].count);
    tierwise_bpf__destroy(hooks->object);
    free(hooks);
}

static bool find_module(struct hooks *hooks, enum feature feature)
{
    struct error ignored;
    struct btf *vmlinux = hooks->found_modules & BIT(feature) ? NULL : kernel_types(&ignored);

    if (vmlinux) {
        look_for_modules(hooks, vmlinux, BIT(feature));
        btf__free(vmlinux);
        malloc_trim(0);
    }
    hooks_control(hooks)->layout = hooks->layout;
    return hooks->found_modules & BIT(feature);
}

static int open_link(const struct hooks *hooks, const struct hook *hook)
{
    int program = bpf_program__fd(program_of(hooks->object, hook));

    if (hook_is_kprobe(hook))
        return kprobe_attach(hook->target, hook->kind == HOOK_KRETPROBE, program);
    /* Only a raw tracepoint is named here. The other kinds were bound when they loaded. */
    return bpf_raw_tracepoint_open(hook->kind == HOOK_RAW_TRACEPOINT ? hook->target : NULL,
                                   program);
}

static bool attach(struct hooks *hooks, enum feature feature)
{
    const struct hook_set *set = &hooks->choice.sets[feature];

    if (!set->count || (set->hooks[0]->kind == HOOK_RAW_TRACEPOINT && !find_module(hooks, feature)))
        return false;
    for (size_t i = 0; i < set->count; i++) {
        if ((hooks->links[feature][i] = open_link(hooks, set->hooks[i])) < 0) {
            hooks->choice.refusals[feature] = errno;
            detach(hooks, feature, i);
            return false;
        }
    }
    return true;
}

/* A kprobe does not keep its module loaded, and stays dead when the module comes back. */
static void follow_zfs_module(struct hooks *hooks)
{
    uint64_t identity = kernel_module_identity(feature_module(FEATURE_ZFS));

    if (hooks_in_use(hooks, FEATURE_ZFS) && identity != hooks->zfs_identity) {
        detach(hooks, FEATURE_ZFS, hooks->choice.sets[FEATURE_ZFS].count);
        hooks->failed |= BIT(FEATURE_ZFS);
    }
    hooks->zfs_identity = identity;
}

bool hooks_use(struct hooks *hooks, enum feature feature)
{
    if (feature == FEATURE_ZFS)
        follow_zfs_module(hooks);
    if (!((hooks->attached | hooks->failed) & BIT(feature))) {
        if (attach(hooks, feature))
            hooks->attached |= BIT(feature);
        else
            hooks->failed |= BIT(feature);
    }
    return hooks_in_use(hooks, feature);
}

void hooks_use_kprobes(struct hooks *hooks)
{
    for (enum feature feature = 0; feature < FEATURE_COUNT; feature++) {
        const struct hook_set *set = &hooks->choice.sets[feature];

        if (set->count && hook_is_kprobe(set->hooks[0]))
            hooks_use(hooks, feature);
    }
}

static int use_light_hooks(struct hooks *hooks, struct error *err)
{
    if (hooks_use(hooks, FEATURE_REMOVED_PAGES) && hooks_use(hooks, FEATURE_ADDED_PAGES) &&
        hooks->choice.sets[FEATURE_BLOCK_LAYER].count)
        return 0;
    return error_set(err,
                     "--light needs the tracepoints mm_filemap_add_to_page_cache, "
                     "mm_filemap_delete_from_page_cache and those of the block layer (" LOG_VARIABLE
                     "=1 shows why they were refused); try --device");
}

static int explain_missing_reads(const struct hooks *hooks, struct error *err)
{
#define REMEDY "Use \"tierwise run --light\", which needs none, or watch the disks with --device"
    if (hooks->choice.refusals[FEATURE_READS])
        return error_errno(err, hooks->choice.refusals[FEATURE_READS],
                           "this kernel has no usable tracepoint mm_filemap_get_pages, and refused "
                           "every other hook for page-cache reads (" LOG_VARIABLE
                           "=1 may show why). " REMEDY ". It said");
    return error_set(err, "this kernel has no hook for page-cache reads: it lacks the tracepoint "
                          "mm_filemap_get_pages and the function filemap_read. " REMEDY);
#undef REMEDY
}

int hooks_use_for_files(struct hooks *hooks, struct error *err)
{
    if (hooks->light)
        return use_light_hooks(hooks, err);
    if (!hooks_use(hooks, FEATURE_READS))
        return explain_missing_reads(hooks, err);
    hooks_use(hooks, FEATURE_FAULTS);
    hooks_use(hooks, FEATURE_IOMAP);
    if (hooks_use(hooks, FEATURE_REMOVED_PAGES))
        hooks_use(hooks, FEATURE_ADDED_PAGES);
    return 0;
}

bool hooks_in_use(const struct hooks *hooks, enum feature feature)
{
    return hooks->attached & BIT(feature);
}

int hooks_explain_zfs(const struct hooks *hooks, struct error *err)
{
    int refusal = hooks->choice.refusals[FEATURE_ZFS];

    if (hooks->light)
        return error_set(err, "--light follows the page cache, which ZFS does not use; leave it "
                              "out, or watch the pool's disks with --device");
    return error_errno(err, refusal ? refusal : ENOENT,
                       "ZFS is watched through kprobes, which need CONFIG_KPROBE_EVENTS, "
                       "CAP_SYS_ADMIN and the call perf_event_open. Without them, watch the pool's "
                       "disks with --device. The kernel said");
}

const char *hooks_read_hook(const struct hooks *hooks)
{
    return hooks_in_use(hooks, FEATURE_READS) ? hooks->choice.sets[FEATURE_READS].method->name
                                              : NULL;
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

static bool reports_references(const struct hooks *hooks, const struct bpf_program *program)
{
    for (enum feature feature = 0; feature < FEATURE_COUNT; feature++) {
        const struct hook_set *set = &hooks->choice.sets[feature];

        for (size_t i = 0; hooks_in_use(hooks, feature) && i < set->count; i++)
            if (program_of(hooks->object, set->hooks[i]) == program)
                return feature != FEATURE_BLOCK_LAYER ||
                       strncmp(set->hooks[i]->program, "bio_queued", strlen("bio_queued")) == 0;
    }
    return false;
}

uint64_t hooks_missed_runs(const struct hooks *hooks)
{
    struct bpf_program *program;
    uint64_t missed = 0, made_up;

    bpf_object__for_each_program(program, hooks->object->obj)
    {
        struct bpf_prog_info info;
        __u32 size = sizeof(info);

        memset(&info, 0, sizeof(info));
        if (reports_references(hooks, program) &&
            bpf_obj_get_info_by_fd(bpf_program__fd(program), &info, &size) == 0)
            missed += info.recursion_misses;
    }
    made_up = __atomic_load_n(&hooks->object->bss->spare_runs, __ATOMIC_SEQ_CST);
    return missed > made_up ? missed - made_up : 0;
}

bool hooks_need_privilege(const struct hooks *hooks)
{
    return hooks->need_privilege;
}
