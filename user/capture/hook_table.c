#include "capture/hook_table.h"

#include <unistd.h>

#include "base/alloc.h"
#include "capture/kernel.h"
#include "stream/request.h"

#define HITS HOOK_ON_HITS

/* The read tracepoint tells only of whole pages of the kernel's. */
static bool has_small_pages(const struct btf *vmlinux)
{
    (void)vmlinux;
    return sysconf(_SC_PAGESIZE) == PAGE_BYTES;
}

static bool has_large_pages(const struct btf *vmlinux)
{
    return !has_small_pages(vmlinux);
}

static bool has_simple_direct_reads(const struct btf *vmlinux)
{
    return kernel_has_struct(vmlinux, "iomap_dio_simple");
}

const struct hook_method hook_methods[] = {
    /* A kprobe cannot be preempted, so it misses no read on a busy CPU. */
    {FEATURE_READS,
     {{HOOK_KPROBE, "read_probe", "filemap_read", "kiocb", HITS, 0},
      {HOOK_KPROBE, "splice_probe", "filemap_splice_read", "file", HITS | HOOK_IF_PRESENT, 0}},
     .name = "kprobe on filemap_read",
     .suits = kernel_preempts_tracepoints},
    {FEATURE_READS,
     {{HOOK_TRACEPOINT, "read_batch", "mm_filemap_get_pages", "address_space", HITS, 0},
      {HOOK_TRACEPOINT, "uring_submit", "io_uring_submit_req", "io_kiocb", HITS | HOOK_IF_PRESENT,
       0}},
     .name = "tracepoint mm_filemap_get_pages",
     .suits = has_small_pages},
    /* Where splice has a function of its own, it does not pass through filemap_read. */
    {FEATURE_READS,
     {{HOOK_FENTRY, "read_done", "filemap_read", "kiocb", HITS, 3},
      {HOOK_FENTRY, "splice_done", "filemap_splice_read", "file", HITS | HOOK_IF_PRESENT, 5}},
     .name = "function filemap_read"},
    {FEATURE_READS,
     {{HOOK_KPROBE, "read_probe", "filemap_read", "kiocb", HITS, 0},
      {HOOK_KPROBE, "splice_probe", "filemap_splice_read", "file", HITS | HOOK_IF_PRESENT, 0}},
     .name = "kprobe on filemap_read"},
    /* If io_uring's program is refused, the start of its reads has to be guessed. */
    {FEATURE_READS,
     {{HOOK_TRACEPOINT, "read_batch", "mm_filemap_get_pages", "address_space", HITS, 0}},
     .name = "tracepoint mm_filemap_get_pages",
     .suits = has_small_pages},

    {FEATURE_FAULTS,
     .hooks = {{HOOK_TRACEPOINT, "fault_one", "mm_filemap_fault", "address_space", HITS, 0},
               {HOOK_TRACEPOINT, "fault_around", "mm_filemap_map_pages", "address_space", HITS,
                0}}},
    {FEATURE_FAULTS,
     .hooks = {{HOOK_FENTRY, "fault_one_call", "filemap_fault", "vm_fault", HITS, 1},
               {HOOK_FENTRY, "fault_around_call", "filemap_map_pages", "vm_fault", HITS, 3}}},
    {FEATURE_FAULTS,
     .hooks = {{HOOK_KPROBE, "fault_one_probe", "filemap_fault", "vm_fault", HITS, 0},
               {HOOK_KPROBE, "fault_around_probe", "filemap_map_pages", "vm_fault", HITS, 0},
               {HOOK_KRETPROBE, "fault_around_return", "filemap_map_pages", "vm_fault", HITS, 0}}},

    {FEATURE_IOMAP,
     {{HOOK_TRACEPOINT, "direct_begins", "iomap_dio_rw_begin", "kiocb", HITS, 0},
      {HOOK_TRACEPOINT, "iomap_step", "iomap_iter", "iomap_iter", HITS, 0}},
     .suits = has_simple_direct_reads},
    {FEATURE_IOMAP,
     .hooks = {{HOOK_TRACEPOINT, "iomap_step", "iomap_iter", "iomap_iter", HITS, 0}}},
    {FEATURE_IOMAP,
     .hooks = {{HOOK_KPROBE, "iomap_write_probe", "iomap_file_buffered_write", "kiocb", HITS, 0},
               {HOOK_KPROBE, "iomap_direct_probe", "__iomap_dio_rw", "kiocb", HITS, 0}}},

    {FEATURE_GENERIC_WRITES,
     .hooks = {{HOOK_FENTRY, "generic_write", "generic_perform_write", "kiocb", HITS, 2}}},
    {FEATURE_GENERIC_WRITES,
     .hooks = {{HOOK_KPROBE, "generic_write_probe", "generic_perform_write", "kiocb", HITS, 0}}},
    {FEATURE_GENERIC_WRITES,
     .hooks = {{HOOK_FENTRY, "generic_write_at", "generic_perform_write", "file", HITS, 3}}},
    {FEATURE_GENERIC_WRITES,
     .hooks = {{HOOK_KPROBE, "generic_write_at_probe", "generic_perform_write", "file", HITS, 0}}},

    {FEATURE_DIRTIED_PAGES,
     .hooks = {{HOOK_TRACEPOINT, "folio_dirtied", "writeback_dirty_folio", "folio", HITS, 0}}},
    {FEATURE_DIRTIED_PAGES,
     .hooks = {{HOOK_TRACEPOINT, "page_dirtied", "writeback_dirty_page", "page", HITS, 0}}},

    {FEATURE_REMOVED_PAGES, .hooks = {{HOOK_TRACEPOINT, "page_removed",
                                       "mm_filemap_delete_from_page_cache", "folio", 0, 0}}},
    {FEATURE_REMOVED_PAGES, .hooks = {{HOOK_TRACEPOINT, "page_removed",
                                       "mm_filemap_delete_from_page_cache", "page", 0, 0}}},

    {FEATURE_ADDED_PAGES,
     .hooks = {{HOOK_TRACEPOINT, "page_added", "mm_filemap_add_to_page_cache", "folio", 0, 0}}},
    {FEATURE_ADDED_PAGES,
     .hooks = {{HOOK_TRACEPOINT, "page_added", "mm_filemap_add_to_page_cache", "page", 0, 0}}},

    /* Completions first, so that no request is seen to start and never to end. */
    {FEATURE_BLOCK_LAYER,
     {{HOOK_TRACEPOINT, "bio_completed", "block_bio_complete", "request_queue", 0, 0},
      {HOOK_TRACEPOINT, "request_completed", "block_rq_complete", "request", 0, 0},
      {HOOK_TRACEPOINT, "bio_queued_first", "block_bio_queue", "bio", 0, 0},
      {HOOK_TRACEPOINT, "spare_bio_queued", "block_bio_queue", "bio", 0, 0},
      {HOOK_TRACEPOINT, "request_issued", "block_rq_issue", "request", 0, 0}},
     .suits = kernel_preempts_tracepoints},
    {FEATURE_BLOCK_LAYER,
     .hooks = {{HOOK_TRACEPOINT, "bio_completed", "block_bio_complete", "request_queue", 0, 0},
               {HOOK_TRACEPOINT, "request_completed", "block_rq_complete", "request", 0, 0},
               {HOOK_TRACEPOINT, "bio_queued", "block_bio_queue", "bio", 0, 0},
               {HOOK_TRACEPOINT, "request_issued", "block_rq_issue", "request", 0, 0}}},
    {FEATURE_BLOCK_LAYER,
     .hooks = {{HOOK_TRACEPOINT, "bio_completed", "block_bio_complete", "request_queue", 0, 0},
               {HOOK_TRACEPOINT, "request_completed", "block_rq_complete", "request", 0, 0},
               {HOOK_TRACEPOINT, "bio_remapped", "block_bio_remap", "request_queue", 0, 0},
               {HOOK_TRACEPOINT, "bio_queued_on_disk", "block_bio_queue", "request_queue", 0, 0},
               {HOOK_TRACEPOINT, "request_issued_on_disk", "block_rq_issue", "request",
                HOOK_IF_PRESENT, 0},
               {HOOK_TRACEPOINT, "request_issued_on_queue", "block_rq_issue", "request_queue",
                HOOK_IF_PRESENT, 0}}},

    {FEATURE_EXT4,
     .hooks = {{HOOK_RAW_TRACEPOINT, "ext4_write", "ext4_da_write_end", "inode", HITS, 0},
               {HOOK_RAW_TRACEPOINT, "ext4_write", "ext4_write_end", "inode", HITS, 0},
               {HOOK_RAW_TRACEPOINT, "ext4_write", "ext4_journalled_write_end", "inode", HITS, 0},
               {HOOK_RAW_TRACEPOINT, "inode_evicted", "ext4_evict_inode", "inode", 0, 0},
               {HOOK_RAW_TRACEPOINT, "ext4_resizing", "ext4_begin_ordered_truncate", "inode", 0, 0},
               {HOOK_RAW_TRACEPOINT, "ext4_truncated", "ext4_truncate_enter", "inode", 0, 0}}},
    {FEATURE_XFS,
     .hooks = {{HOOK_RAW_TRACEPOINT, "xfs_evicted", "xfs_destroy_inode", "xfs_inode", 0, 0},
               {HOOK_RAW_TRACEPOINT, "xfs_resizing", "xfs_setattr", "xfs_inode", 0, 0},
               {HOOK_RAW_TRACEPOINT, "xfs_truncated", "xfs_itruncate_extents_start", "xfs_inode", 0,
                0}}},
    {FEATURE_BTRFS,
     .hooks = {{HOOK_RAW_TRACEPOINT, "btrfs_write", "btrfs_set_extent_bit", "extent_io_tree", HITS,
                0},
               {HOOK_RAW_TRACEPOINT, "inode_evicted", "btrfs_inode_evict", "inode", 0, 0},
               {HOOK_RAW_TRACEPOINT, "btrfs_truncated", "btrfs_truncate_show_fi_regular",
                "btrfs_inode", 0, 0}}},
    {FEATURE_ASKED_WRITES,
     {{HOOK_FENTRY, "write_asked", "generic_write_checks", "kiocb", HITS, 2}},
     .suits = has_large_pages},
    {FEATURE_ASKED_WRITES,
     {{HOOK_KPROBE, "write_asked_probe", "generic_write_checks", "kiocb", HITS, 0}},
     .suits = has_large_pages},
    {FEATURE_ZFS, .hooks = {{HOOK_KPROBE, "zfs_read", "zpl_iter_read", NULL, HITS, 0},
                            {HOOK_KPROBE, "zfs_write", "zpl_iter_write", NULL, HITS, 0},
                            {HOOK_KPROBE, "zfs_evicted", "zpl_evict_inode", NULL, HITS, 0},
                            {HOOK_KPROBE, "zfs_resizing", "zpl_setattr", NULL, HITS, 0}}},
};

const size_t hook_method_count = ARRAY_LENGTH(hook_methods);

_Static_assert(ARRAY_LENGTH(hook_methods) <= 64, "a set of methods is one word");

const char *feature_module(enum feature feature)
{
    static const char *const modules[FEATURE_COUNT] = {[FEATURE_EXT4] = "ext4",
                                                       [FEATURE_XFS] = "xfs",
                                                       [FEATURE_BTRFS] = "btrfs",
                                                       [FEATURE_ZFS] = "zfs"};

    return modules[feature];
}

bool hook_is_kprobe(const struct hook *hook)
{
    return hook->kind == HOOK_KPROBE || hook->kind == HOOK_KRETPROBE;
}
