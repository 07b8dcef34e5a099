#include "capture/hook_table.h"

#include "base/alloc.h"

const struct hook hook_table[] = {
    {FEATURE_READ_TRACEPOINT, "read_batch", "mm_filemap_get_pages", "address_space", 0, true},
    {FEATURE_READ_FUNCTION, "read_done", "filemap_read", NULL, 3, true},
    {FEATURE_SPLICE_FUNCTION, "splice_done", "filemap_splice_read", NULL, 5, true},
    {FEATURE_IO_URING, "uring_submit", "io_uring_submit_req", "io_kiocb", 0, true},
    {FEATURE_FAULT_TRACEPOINTS, "fault_one", "mm_filemap_fault", "address_space", 0, true},
    {FEATURE_FAULT_TRACEPOINTS, "fault_around", "mm_filemap_map_pages", "address_space", 0, true},
    {FEATURE_FAULT_FUNCTIONS, "fault_one_call", "filemap_fault", NULL, 1, true},
    {FEATURE_FAULT_FUNCTIONS, "fault_around_call", "filemap_map_pages", NULL, 3, true},
    {FEATURE_IOMAP, "iomap_step", "iomap_iter", "iomap_iter", 0, true},
    {FEATURE_GENERIC_WRITES, "generic_write", "generic_perform_write", NULL, 2, true},
    {FEATURE_DIRTIED_PAGES, "page_dirtied", "writeback_dirty_folio", "folio", 0, true},
    {FEATURE_REMOVED_PAGES, "page_removed", "mm_filemap_delete_from_page_cache", "folio", 0, false},
    {FEATURE_ADDED_PAGES, "page_added", "mm_filemap_add_to_page_cache", "folio", 0, false},
    /* Completions first, so that no request is seen to start and never to end. */
    {FEATURE_BLOCK_LAYER, "bio_completed", "block_bio_complete", "request_queue", 0, false},
    {FEATURE_BLOCK_LAYER, "request_completed", "block_rq_complete", "request", 0, false},
    {FEATURE_BLOCK_LAYER, "bio_queued", "block_bio_queue", "bio", 0, false},
    {FEATURE_BLOCK_LAYER, "request_issued", "block_rq_issue", "request", 0, false},
    {FEATURE_EXT4, "ext4_write", "ext4_da_write_end", "inode", 0, true},
    {FEATURE_EXT4, "ext4_write", "ext4_write_end", "inode", 0, true},
    {FEATURE_EXT4, "ext4_write", "ext4_journalled_write_end", "inode", 0, true},
    {FEATURE_EXT4, "inode_evicted", "ext4_evict_inode", "inode", 0, false},
    {FEATURE_EXT4, "ext4_resizing", "ext4_begin_ordered_truncate", "inode", 0, false},
    {FEATURE_EXT4, "ext4_truncated", "ext4_truncate_enter", "inode", 0, false},
    {FEATURE_XFS, "xfs_evicted", "xfs_destroy_inode", "xfs_inode", 0, false},
    {FEATURE_XFS, "xfs_resizing", "xfs_setattr", "xfs_inode", 0, false},
    {FEATURE_XFS, "xfs_truncated", "xfs_itruncate_extents_start", "xfs_inode", 0, false},
    {FEATURE_BTRFS, "btrfs_write", "btrfs_set_extent_bit", "extent_io_tree", 0, true},
    {FEATURE_BTRFS, "inode_evicted", "btrfs_inode_evict", "inode", 0, false},
    {FEATURE_BTRFS, "btrfs_truncated", "btrfs_truncate_show_fi_regular", "btrfs_inode", 0, false},
};

const size_t hook_count = ARRAY_LENGTH(hook_table);

_Static_assert(ARRAY_LENGTH(hook_table) <= MOST_HOOKS, "raise MOST_HOOKS");

const char *feature_module(enum feature feature)
{
    static const char *const modules[FEATURE_COUNT] = {
        [FEATURE_EXT4] = "ext4", [FEATURE_XFS] = "xfs", [FEATURE_BTRFS] = "btrfs"};

    return modules[feature];
}
