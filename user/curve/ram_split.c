#include "curve/ram_split.h"

#include <math.h>

/* Each side keeps this share: for metadata, for programs' code, and for what ZFS leaves free. */
#define LEAST_SHARE 0.05
/* A saving of less than this share of a side's time is rounding. */
#define NO_SAVING 1e-9

static double bytes_at(unsigned bin)
{
    return capacity_of_bin(bin, PAGE_BYTES, 0);
}

/* The next stretch of a side's convex hull, so that a cliff counts for all that leads up to it. */
struct ram_stride {
    unsigned to;
    double saving; /* for each byte; 0 if nothing more is saved */
};

static struct ram_stride stride_from(const struct ram_need *need, unsigned from)
{
    struct ram_stride best = {from, 0};

    for (unsigned to = from + 1; to < BIN_COUNT; to++) {
        double saved = need->seconds[from] - need->seconds[to];
        double saving = saved / (bytes_at(to) - bytes_at(from));

        if (saved > NO_SAVING * need->seconds[from] && saving > best.saving)
            best = (struct ram_stride){to, saving};
    }
    return best;
}

struct ram_filling {
    struct ram_split *split;
    unsigned bin; /* the first that is not set yet */
    double arc_bytes, page_cache_bytes;
};

static void set_bin(struct ram_split *split, unsigned bin, double arc_bytes)
{
    split->arc.block_size = split->page_cache.block_size = PAGE_BYTES;
    split->arc.own_bytes[bin] = arc_bytes;
    split->page_cache.own_bytes[bin] = bytes_at(bin) - arc_bytes;
}

/* Lets one side grow to this size, and sets the bins that the whole passes on the way. */
static void grow_side(struct ram_filling *filling, bool arc, double bytes)
{
    double *own = arc ? &filling->arc_bytes : &filling->page_cache_bytes;
    double other = arc ? filling->page_cache_bytes : filling->arc_bytes;

    *own = fmax(*own, bytes);
    for (; filling->bin < BIN_COUNT && bytes_at(filling->bin) <= *own + other; filling->bin++) {
        double whole = bytes_at(filling->bin);

        set_bin(filling->split, filling->bin,
                fmin(fmax(arc ? whole - other : other, LEAST_SHARE * whole),
                     (1 - LEAST_SHARE) * whole));
    }
}

static double seconds_with(const struct ram_need *arc, const struct ram_need *page_cache,
                           double arc_bytes, double whole)
{
    return bins_value_at(arc->seconds, PAGE_BYTES, arc_bytes, arc->seconds[0]) +
           bins_value_at(page_cache->seconds, PAGE_BYTES, whole - arc_bytes,
                         page_cache->seconds[0]);
}

static void keep_room_for_arc(struct ram_split *split, const struct ram_need *arc,
                              const struct ram_need *page_cache)
{
    double today = arc->today_bytes + page_cache->today_bytes;
    double best = seconds_with(arc, page_cache,
                               fmax(ram_share_own(&split->arc, today), arc->least_bytes), today);
    bool keeps =
        best >= (1 - LEAST_GAIN_TO_LOWER) * seconds_with(arc, page_cache, arc->today_bytes, today);

    for (unsigned bin = 0; bin < BIN_COUNT; bin++) {
        double whole = bytes_at(bin);
        double least =
            fmax(arc->least_bytes, keeps ? arc->today_bytes * fmin(whole / today, 1) : 0);

        set_bin(split, bin,
                fmax(split->arc.own_bytes[bin], fmin(least, (1 - LEAST_SHARE) * whole)));
    }
}

void ram_split_best(struct ram_split *split, const struct ram_need *arc,
                    const struct ram_need *page_cache)
{
    struct ram_filling filling = {.split = split};
    struct ram_stride strides[] = {stride_from(page_cache, 0), stride_from(arc, 0)};

    while (strides[0].saving > 0 || strides[1].saving > 0) {
        bool to_arc = strides[1].saving >= strides[0].saving;

        grow_side(&filling, to_arc, bytes_at(strides[to_arc].to));
        strides[to_arc] = stride_from(to_arc ? arc : page_cache, strides[to_arc].to);
    }
    grow_side(&filling, true, arc->today_bytes);
    grow_side(&filling, false, INFINITY);
    keep_room_for_arc(split, arc, page_cache);
}

void ram_split_as_today(struct ram_split *split, double arc_bytes, double page_cache_bytes)
{
    for (unsigned bin = 0; bin < BIN_COUNT; bin++)
        set_bin(split, bin,
                arc_bytes * fmin(bytes_at(bin) / fmax(arc_bytes + page_cache_bytes, 1), 1));
}
