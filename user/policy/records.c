#include "policy/records.h"

#include "stream/sampling.h"

uint64_t record_clock_tick(struct record_clock *clock, const struct request *tick)
{
    uint64_t now = (uint64_t)request_tick_seconds(tick);
    uint64_t passed = now > clock->tick ? now - clock->tick : 0;

    clock->tick = now;
    clock->ticked = true;
    if (!passed)
        return 0;
    clock->seconds += passed;
    clock->requests_before = clock->requests ? clock->requests : clock->requests_before;
    clock->requests = 0;
    return passed;
}

uint32_t record_clock_next(struct record_clock *clock)
{
    uint64_t done = clock->requests++;
    uint64_t into = clock->requests_before ? 1000 * done / clock->requests_before : done;

    return (uint32_t)(1000 * clock->seconds + (clock->ticked && into > 999 ? 999 : into));
}

struct record_walk record_walk_start(const struct request *request, unsigned bits,
                                     const struct arc_settings *settings, uint32_t milliseconds)
{
    struct file_traits file = request_traits(request);

    if (!file.compression)
        file.compression = settings->compression[request->pool % MAX_POOLS];
    return (struct record_walk){
        .rest = *request,
        .bits = bits,
        .file = file,
        .bypasses = request->flags & REQUEST_DIRECT && settings->values[ARC_DIRECT_BYPASSES],
        .milliseconds = milliseconds,
    };
}

/*
 * A file of one record takes only its own length, and a longer one takes whole records. Where a
 * request does not tell the length, a file that is used from its start is taken to end where that
 * use does.
 */
static uint64_t record_pages(const struct record_walk *walk, uint64_t used_end, bool in_run)
{
    uint64_t whole = UINT64_C(1) << walk->bits;

    if (walk->rest.first_page >= whole || walk->file.pages >= whole ||
        !(in_run || walk->file.is_all))
        return whole;
    return used_end > walk->file.pages ? used_end : walk->file.pages;
}

bool record_walk_next(struct record_walk *walk, struct record_use *use)
{
    struct request *rest = &walk->rest;
    uint64_t whole = UINT64_C(1) << walk->bits, offset = rest->first_page & (whole - 1);
    uint64_t used = rest->pages < whole - offset ? rest->pages : whole - offset;
    bool sequential = rest->flags & REQUEST_SEQUENTIAL, write = rest->flags & REQUEST_WRITE;
    bool in_run = sequential || !rest->first_page;
    uint64_t pages = record_pages(walk, offset + used, in_run);

    if (!used)
        return false;
    *use = (struct record_use){
        .address = sample_address(rest->object, rest->first_page - offset),
        .pages = (uint32_t)pages,
        .bytes = (uint32_t)(pages * PAGE_BYTES * 100 / walk->file.compression),
        .milliseconds = walk->milliseconds,
        .pool = (uint8_t)(rest->pool % MAX_POOLS),
        .write = write,
        .needs_content = !write || (used < whole && !in_run),
        .sequential = sequential,
        .bypasses = walk->bypasses && (!write || used == whole),
    };
    rest->first_page += used;
    rest->pages -= used;
    rest->flags |= REQUEST_SEQUENTIAL;
    return true;
}

struct record_range records_discarded(const struct request *discard, unsigned bits)
{
    uint64_t rest = (UINT64_C(1) << bits) - 1, first = (discard->first_page + rest) >> bits;
    uint64_t end =
        (discard->first_page + discard->pages + (discard->flags & REQUEST_TO_END ? rest : 0)) >>
        bits;

    return (struct record_range){sample_address(discard->object, first << bits),
                                 end > first ? end - first : 0, bits};
}
