/* Describes a pool from its volumes. */
#pragma once

#include "capture/volume.h"

/* A zeroed struct has met no volume. */
struct site_survey {
    size_t volumes;
    uint32_t anchor;
    bool several_anchors, only_images;
    struct device_set disks, cache_devices;
};

/* The largest volume comes first, and replaces what `site` held. */
void site_survey_add(struct site_survey *survey, struct pool_site *site,
                     const struct volume *volume, const struct mount_table *table);
/* `mixed` says that the pool is the one for all that gets none of its own. */
void site_survey_finish(const struct site_survey surveys[MAX_POOLS], unsigned pool,
                        struct pool_site *site, bool mixed);
void site_survey_free(struct site_survey *survey);
