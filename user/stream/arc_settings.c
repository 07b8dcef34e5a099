#include "stream/arc_settings.h"

#include "base/units.h"

#define MOST_VALUE (UINT64_C(1) << 50)

struct arc_settings arc_default_settings(void)
{
    struct arc_settings settings = {.values = {[ARC_DIRECT_BYPASSES] = 1,
                                               [ARC_SUBLISTS] = 4,
                                               [ARC_FEED_BYTES] = 32 * MIB,
                                               [ARC_FEED_SCAN_BYTES] = 512 * MIB}};

    for (size_t pool = 0; pool < MAX_POOLS; pool++)
        settings.compression[pool] = 100;
    return settings;
}

bool arc_settings_take(struct arc_settings *settings, const struct request *request)
{
    uint64_t value = request->first_page < MOST_VALUE ? request->first_page : MOST_VALUE;

    if (!request_is_arc_setting(request))
        return false;
    if (request->object == ARC_COMPRESSION)
        settings->compression[request->pool % MAX_POOLS] = value > 100 ? value : 100;
    else if (request->object < ARC_SETTING_COUNT) /* the others are from a later version */
        settings->values[request->object] = value;
    return true;
}
