#include "stream/arc_settings.h"

#include <math.h>

#include "base/units.h"

#define CODES_A_DOUBLING 32
#define LENGTH_BITS 8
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

uint32_t compression_code(uint64_t percent)
{
    return (uint32_t)fmin(1 + round(CODES_A_DOUBLING * log2(fmax((double)percent / 100, 1))),
                          UINT8_MAX);
}

/* The length counts from 1, in pages or in 256ths of a record, whichever is larger. */
struct file_traits request_traits(const struct request *request)
{
    int bits = request_record_bits(request);
    uint8_t code = (uint8_t)(request->flags >> TRAITS_FLAG_SHIFT);
    uint8_t length = (uint8_t)(request->flags >> TRAITS_FLAG_SHIFT >> 8);

    if (bits < 0 || !code)
        return (struct file_traits){0};

    uint64_t pages = (length + UINT64_C(1)) << (bits > LENGTH_BITS ? bits - LENGTH_BITS : 0);

    return (struct file_traits){(uint64_t)lround(100 * exp2((code - 1.0) / CODES_A_DOUBLING)),
                                pages, pages < UINT64_C(1) << bits};
}
