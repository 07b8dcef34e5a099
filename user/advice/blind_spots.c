#include "advice/blind_spots.h"

#include "base/alloc.h"
#include "base/units.h"

/* Below this, a part of the device's reads is not worth a warning. */
#define NOTABLE_BYTES (16 * MIB)

static double share(uint64_t part, uint64_t whole)
{
    return part >= whole ? 1 : (double)part / (double)whole;
}

static void find_missing_hooks(struct findings *findings, const struct observed *observed)
{
    static const struct {
        enum blind_spot spot;
        enum finding_code code;
    } spots[] = {
        {BLIND_UNMOUNTED, FINDING_UNMOUNTED},     {BLIND_ZFS, FINDING_ZFS_UNSEEN},
        {BLIND_DIRECT_IO, FINDING_DIRECT_UNSEEN}, {BLIND_MMAP, FINDING_MMAP_UNSEEN},
        {BLIND_WRITES, FINDING_WRITES_UNSEEN},    {BLIND_SUBVOLUMES, FINDING_SUBVOLUMES_MIXED},
        {BLIND_DEVICE, FINDING_DEVICE_UNSEEN},
    };

    for (size_t i = 0; i < ARRAY_LENGTH(spots); i++)
        if (observed->blind_spots & spots[i].spot)
            findings_add(findings,
                         (struct finding){.code = spots[i].code, .severity = SEVERITY_WARNING});
}

static void find_other_disk_reads(struct findings *findings, const struct observed *observed,
                                  uint64_t references)
{
    double delivered = observed_data_pages(observed);
    double unexplained = delivered - (double)references - (double)observed->readahead_pages;
    uint64_t metadata = observed->device_metadata_bytes;

    if (metadata > NOTABLE_BYTES && metadata > observed->device_read_bytes / 5)
        FIND(findings, WARNING, METADATA,
             .numbers = {share(metadata, observed->device_read_bytes)});
    if (unexplained * PAGE_BYTES > NOTABLE_BYTES && unexplained > delivered / 2)
        FIND(findings, WARNING, UNEXPLAINED_READS, .numbers = {unexplained * PAGE_BYTES});
}

void find_blind_spots(struct findings *findings, const struct profile *profile, bool counts_traffic,
                      bool traffic_alone)
{
    const struct observed *observed = &profile->observed;
    uint64_t references = profile_references(profile, CLASSES_ALL);
    uint64_t direct_reads = profile_references(profile, CLASSES_READS & CLASSES_DIRECT);

    if (observed->lost_events)
        FIND(findings, WARNING, LOST_EVENTS, .numbers = {(double)observed->lost_events});
    if (observed->block_layer && !observed->light)
        FIND(findings, WARNING, BLOCK_LAYER);
    if (observed->partly_block_layer && direct_reads)
        FIND(findings, WARNING, PARTLY_BLOCK_LAYER,
             .numbers = {share(direct_reads, profile_references(profile, CLASSES_READS))});
    if (observed->mmap_references > references / 10 && !traffic_alone)
        FIND(findings, WARNING, MMAP_FAULTS,
             .numbers = {share(observed->mmap_references, references)});
    if (observed->dirtied_references > references / 100 && !counts_traffic)
        FIND(findings, WARNING, REWRITES_UNSEEN);
    find_missing_hooks(findings, observed);
    if (!observed->block_layer && !counts_traffic)
        find_other_disk_reads(findings, observed, references);
    if (observed->cgroup_limit_bytes)
        FIND(findings, WARNING, CGROUP_LIMIT, .numbers = {(double)observed->cgroup_limit_bytes});
    if (observed->tmpfs_bytes > observed->memory_bytes / 5)
        FIND(findings, WARNING, TMPFS, .numbers = {(double)observed->tmpfs_bytes});
}
