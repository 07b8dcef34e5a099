/* ZFS's ARC: the RAM that zfs_arc_max lets it have. Its curves count pages of disk traffic. */
#include <inttypes.h>
#include <stdlib.h>

#include "cache/cache_kind.h"
#include "stream/arc_settings.h"

#define PARAMETERS "/sys/module/zfs/parameters"
/* Of two settings of one option, that of the file whose name sorts later wins. */
#define OPTIONS_FILE "/etc/modprobe.d/zz-arc-size.conf"

/* ZFS takes no limit that is not above zfs_arc_min. */
static void set_up(struct cache_setup *setup, const struct cache_site *site)
{
    uint64_t most = site->size_bytes;
    struct shell_text options = {0};

    if (most <= site->arc_least_bytes) {
        cache_setup_add(setup, "echo %" PRIu64 " > " PARAMETERS "/zfs_arc_min", most / 2);
        shell_add(&options, "zfs_arc_min=%" PRIu64, most / 2);
    }
    cache_setup_add(setup, "echo %" PRIu64 " > " PARAMETERS "/zfs_arc_max", most);
    shell_add(&options, "zfs_arc_max=%" PRIu64, most);
    cache_setup_add(setup, "echo 'options zfs %s' > " OPTIONS_FILE, options.text);
    cache_setup_warn(setup,
                     "These give ZFS's ARC %s, once any new RAM is fitted. If ZFS is loaded from "
                     "the initramfs, rebuild that too.",
                     format_size((double)most).text);
    free(options.text);
}

const struct cache_kind cache_arc = {
    .name = "arc",
    .least_block = PAGE_BYTES,
    .most_block = PAGE_BYTES,
    .is_ram = true,
    .view = CURVE_PAGE_CACHE,
    .of_zfs = true,
    .most_metadata_share = L2ARC_HEADER_SHARE,
    .set_up = set_up,
};
