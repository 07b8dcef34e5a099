/*
 * ZFS's datasets, whose data bypasses the page cache unless it is mapped. These kprobes are on the
 * functions that ZFS hands to the VFS. Those take only the kernel's own types, so they need no BTF
 * of the module, which DKMS seldom builds. ZFS refuses no request for fear of waiting.
 */
#pragma once

#include "bpf/deletes.h"
#include "bpf/kprobes.h"

/* Before OpenZFS 2.3, O_DIRECT is accepted and goes through the ARC like any other request. */
const volatile __u32 zfs_has_direct_io;

INLINE __u32 zfs_direct(const struct transfer *transfer)
{
    return zfs_has_direct_io && transfer->flags & IOCB_DIRECT ? EVENT_DIRECT : 0;
}

/* What a request alone does not tell of its records: their compression, and a short file's length.
 */
INLINE void add_traits(struct file_info *file, __u64 file_pages)
{
    __u32 bits = (file->watch >> RECORD_SHIFT & 15) - 1, unit_bits = bits > 8 ? bits - 8 : 0;
    __u32 code = ONCE(control.details[watch_slot(file->device) & (WATCH_SLOTS - 1)].compression);

    if (code && file_pages)
        file->traits = (code | (smaller(file_pages, 1U << bits) - 1) >> unit_bits << 8)
                           << TRAITS_SHIFT &
                       TRAITS_BITS;
}

SEC("kprobe")
int zfs_read(void *context)
{
    struct transfer transfer;

    if (!describe(&transfer, parameter_1(context), parameter_2(context)))
        return 0;
    add_traits(&transfer.file, transfer.file.pages);
    if (zfs_direct(&transfer))
        return read_directly(&transfer.file, transfer.position, read_end(&transfer));
    return read_bytes(&transfer.file, transfer.position, read_end(&transfer));
}

SEC("kprobe")
int zfs_write(void *context)
{
    struct transfer transfer;

    if (!describe(&transfer, parameter_1(context), parameter_2(context)))
        return 0;
    place_append(&transfer);
    add_traits(&transfer.file, pages_in(transfer.end) > transfer.file.pages ? pages_in(transfer.end)
                                                                            : transfer.file.pages);
    return write_transfer(&transfer, zfs_direct(&transfer));
}

SEC("kprobe")
int zfs_evicted(void *context)
{
    return evicted(parameter_1(context));
}

SEC("kprobe")
int zfs_resizing(void *context)
{
    struct dentry *entry = parameter_2(context);
    struct iattr *change = parameter_3(context);
    struct file_info file;

    if (BPF_CORE_READ(change, ia_valid) & ATTR_SIZE &&
        identify_raw(&file, BPF_CORE_READ(entry, d_inode)))
        discard(file.object, pages_in(BPF_CORE_READ(change, ia_size)), file.pages, pool_of(&file));
    return 0;
}
