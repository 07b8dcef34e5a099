#include "capture/capture.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/capability.h>
#include <sys/epoll.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/clock.h"
#include "capture/capture_state.h"
#include "capture/cpu_budget.h"
#include "capture/devices.h"
#include "capture/sysfs.h"
#include "stream/sampling.h"

#define GROUP_READ_SECONDS 2.0
/* Devices change without any mount changing. Looking for that takes no more than this share. */
#define RESCAN_SHARE 0.001
#define RESCAN_SECONDS 1.0

static struct settings settings_for(const struct capture_config *config)
{
    struct settings settings = {
        .kernel_page_bits = (__u32)__builtin_ctzl((size_t)sysconf(_SC_PAGESIZE)) - PAGE_BITS,
        .page_salt = sample_salt(config->seed, 0),
        .exact = config->exact,
        .traffic = config->traffic,
        .light = config->light,
        .own_io_only = config->own_io_only,
        .calls = {SYS_read, SYS_readv, SYS_pread64, SYS_preadv, SYS_preadv2, SYS_sendfile,
                  SYS_splice, SYS_copy_file_range},
    };

    for (size_t i = 0; i < config->level_count && i < EVENT_MAX_LEVELS; i++) {
        settings.block_bits[i] = (__u32)__builtin_ctzll(config->block_sizes[i]) - PAGE_BITS;
        settings.salts[i] = sample_salt(config->seed, settings.block_bits[i]);
        settings.level_count++;
    }
    return settings;
}

/* Edge-triggered, because the ring is readable whenever it holds anything at all. */
static int wake_on(struct capture *capture, int fd, uint32_t events)
{
    return epoll_ctl(capture->epoll_fd, EPOLL_CTL_ADD, fd,
                     &(struct epoll_event){.events = events | EPOLLET});
}

static int open_descriptors(struct capture *capture, struct error *err)
{
    if ((capture->epoll_fd = epoll_create1(EPOLL_CLOEXEC)) < 0 ||
        (capture->mounts_fd = open(MOUNT_TABLE_PATH, O_RDONLY | O_CLOEXEC)) < 0 ||
        (capture->mounts_wake_fd = open(MOUNT_TABLE_PATH, O_RDONLY | O_CLOEXEC)) < 0 ||
        wake_on(capture, capture->mounts_wake_fd, EPOLLPRI) != 0 ||
        wake_on(capture, hooks_ring_fd(capture->hooks), EPOLLIN) != 0)
        return error_errno(err, errno, "cannot wait for the kernel's events");
    return ring_open(&capture->ring, hooks_ring_fd(capture->hooks), err);
}

static uint64_t count_device_changes(void)
{
    char text[32];

    sysfs_text(text, sizeof(text), "/sys/kernel/uevent_seqnum");
    return strtoull(text, NULL, 10);
}

int capture_rescan(struct capture *capture, struct error *err)
{
    const struct pool_map *map = &capture->targets.pools;
    double now = clock_steady();

    for (size_t i = 0; i < map->roster.pool_count; i++) {
        if (map->present[i]) {
            capture->pools[i].seconds += now - capture->followed_at;
            capture->pools[i].last_present = now;
        }
    }
    capture->followed_at = now;
    capture->device_changes = count_device_changes();
    if (targets_follow(&capture->targets, capture->hooks, err) != 0)
        return -1;
    for (size_t i = 0; i < map->roster.pool_count; i++)
        if (!capture->pools[i].last_present || capture->pools[i].id != map->roster.pools[i].id)
            capture->pools[i] =
                (struct pool_watch){.id = map->roster.pools[i].id,
                                    .before = observed_from_counters(&capture->counters[i]),
                                    .last_present = now};
    capture_measure_stored(capture);
    zfs_watch_remind(&capture->zfs);
    capture->next_rescan = now + fmax((clock_steady() - now) / RESCAN_SHARE, RESCAN_SECONDS);
    return 0;
}

static int start(struct capture *capture, const struct capture_config *config, struct error *err)
{
    struct settings settings = settings_for(config);
    bool files;

    if (targets_resolve(&capture->targets, config, err) != 0)
        return -1;
    files = targets_include_files(&capture->targets);
    capture->hooks = hooks_load(&settings, files, err);
    if (!capture->hooks || open_descriptors(capture, err) != 0 ||
        (files && hooks_use_for_files(capture->hooks, err) != 0))
        return -1;
    if (capture->targets.names_zfs && !config->own_io_only &&
        !hooks_use(capture->hooks, FEATURE_ZFS))
        return hooks_explain_zfs(capture->hooks, err);
    if (files && !config->path_count)
        hooks_use_kprobes(capture->hooks);
    if (config->device_count && !hooks_use(capture->hooks, FEATURE_BLOCK_LAYER))
        return error_set(err, "--device needs the tracepoints block_bio_queue, block_bio_complete, "
                              "block_rq_issue and block_rq_complete, which this kernel does not "
                              "offer; use --path, or Linux 5.10 or later");
    capture->targets.pools.limit = config->pool_limit;
    return config->pool_limit ? 0 : capture_rescan(capture, err);
}

int capture_begin(struct capture *capture, const struct roster *roster, bool has_counts,
                  struct error *err)
{
    capture->targets.pools.roster = *roster;
    capture->targets.pools.has_older_counts = has_counts;
    capture->started_at = clock_steady();
    return capture_rescan(capture, err);
}

struct capture *capture_open(const struct capture_config *config, struct request_sink sink,
                             struct error *err)
{
    struct capture *capture = xcalloc(1, sizeof(*capture));
    char meminfo[MEMINFO_BYTES];

    capture->epoll_fd = capture->mounts_fd = capture->mounts_wake_fd = -1;
    capture->relay.sink = sink;
    capture->exact = config->exact;
    capture->light = config->light;
    if (start(capture, config, err) != 0) {
        capture_close(capture);
        return NULL;
    }
    sysfs_text(meminfo, sizeof(meminfo), "/proc/meminfo");
    capture->cached_at_start_bytes = memory_cached_bytes(meminfo);
    zfs_watch_start(&capture->zfs);
    capture->started_at = clock_steady();
    cpu_budget_start(capture, config->cpu_budget);
    return capture;
}

static void close_if_open(int fd)
{
    if (fd >= 0)
        close(fd);
}

void capture_close(struct capture *capture)
{
    if (!capture)
        return;
    close_if_open(capture->epoll_fd);
    close_if_open(capture->mounts_fd);
    close_if_open(capture->mounts_wake_fd);
    ring_close(&capture->ring);
    hooks_free(capture->hooks);
    targets_free(&capture->targets);
    free(capture);
}

int capture_fd(const struct capture *capture)
{
    return capture->epoll_fd;
}

/* Stops at what was there when it began, so that a flood cannot hold the caller for ever. */
static int empty_ring(struct capture *capture, struct error *err)
{
    double cpu_before = clock_cpu();
    uint64_t end = ring_end(&capture->ring), taken = 0;
    const struct relay_stream *references = &capture->relay.streams[STREAM_REFERENCES];
    uint64_t references_before = references->events;
    struct event events[RELAY_BATCH];
    size_t count;

    for (; (count = ring_take(&capture->ring, end, events, RELAY_BATCH)); taken += count)
        if (relay_events(&capture->relay, events, count, err) != 0)
            return -1;
    __atomic_store_n(&hooks_control(capture->hooks)->wake_sent, 0, __ATOMIC_SEQ_CST);
    if (taken)
        capture->reference_cpu_seconds += (clock_cpu() - cpu_before) *
                                          (double)(references->events - references_before) /
                                          (double)taken;
    return 0;
}

static int announce_pools(struct capture *capture, struct error *err)
{
    const struct pool_map *map = &capture->targets.pools;

    for (unsigned i = 0; map->limit && i < map->roster.pool_count; i++) {
        struct pool_watch *pool = &capture->pools[i];

        if (!pool->announced &&
            relay_pool(&capture->relay, i, pool->id, map->roster.pools[i].size_bytes, err) != 0)
            return -1;
        pool->announced = true;
    }
    return 0;
}

int capture_drain(struct capture *capture, struct error *err)
{
    unsigned pools = (unsigned)capture->targets.pools.roster.pool_count;

    if (announce_pools(capture, err) != 0 || zfs_watch_tell(capture, err) != 0)
        return -1;
    /* Counters first: a reference is left out only after the event that raised the shift. */
    for (unsigned pool = 0; pool < pools; pool++)
        if (hooks_counters(capture->hooks, pool, &capture->counters[pool], err) != 0)
            return -1;
    if (empty_ring(capture, err) != 0)
        return -1;
    for (enum request_stream stream = 0; stream < STREAM_COUNT; stream++) {
        if (!capture->exact && cpu_budget_apply(capture, stream, err) != 0)
            return -1;
        for (unsigned pool = 0; pool < pools; pool++)
            if (relay_skipped(&capture->relay, stream, pool,
                              capture->counters[pool].skipped[stream], err) != 0)
                return -1;
    }
    return relay_time(&capture->relay, clock_steady() - capture->started_at, err);
}

/* A lead of a third means that the group makes at least two thirds of the references. */
uint64_t capture_leading_group(const struct capture *capture)
{
    const struct control *control = hooks_control(capture->hooks);

    return control->cgroup_lead > (int32_t)(control->cgroup_votes / 3) ? control->cgroup_id : 0;
}

/* Called at every poll, because a cgroup that lasts for one command is gone by the final report. */
static void follow_group(struct capture *capture)
{
    uint64_t id = capture_leading_group(capture);
    double now = clock_steady();

    if (!id || (capture->group.id && now - capture->group_read_seconds < GROUP_READ_SECONDS))
        return;
    memory_follow_group(&capture->group, id);
    capture->group_read_seconds = now;
}

static bool devices_have_changed(struct capture *capture)
{
    if (clock_steady() < capture->next_rescan)
        return false;
    capture->next_rescan = clock_steady() + RESCAN_SECONDS;
    return count_device_changes() != capture->device_changes;
}

int capture_poll(struct capture *capture, struct error *err)
{
    struct pollfd mounts = {.fd = capture->mounts_fd, .events = POLLPRI};
    struct epoll_event ready[2];

    epoll_wait(capture->epoll_fd, ready, ARRAY_LENGTH(ready), 0);
    if ((poll(&mounts, 1, 0) > 0 || devices_have_changed(capture)) &&
        capture_rescan(capture, err) != 0)
        return -1;
    follow_group(capture);
    return capture_drain(capture, err);
}

const struct roster *capture_roster(const struct capture *capture)
{
    return &capture->targets.pools.roster;
}

uint64_t capture_device_bytes(const struct capture *capture)
{
    const struct watch_list *list = &capture->targets.watched;
    uint64_t bytes = 0;

    for (size_t i = 0; i < list->count; i++)
        if (list->watches[i].flags & WATCH_TRAFFIC)
            bytes += device_size_bytes(list->watches[i].device);
    return bytes;
}

const char *capture_targets(struct capture *capture)
{
    return capture->targets.text;
}

uint64_t capture_needed_capabilities(const struct capture *capture)
{
    return hooks_need_privilege(capture->hooks) ? UINT64_C(1) << CAP_BPF : 0;
}
