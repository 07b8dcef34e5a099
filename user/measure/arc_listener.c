/* A listener's miniatures of the ARC, which all zpools share. */
#include "measure/pool_listener.h"

static void make_miniatures(struct listener *listener)
{
    listener->arc = arc_miniatures_new(&listener->config);
    arc_miniatures_submit(listener->arc, &listener->tick);
    arc_miniatures_submit(
        listener->arc,
        &(struct request){.kind = REQUEST_RATE, .pages = listener->shifts[STREAM_REFERENCES]});
}

static void give_memory(struct listener *listener)
{
    unsigned share = 0;

    for (size_t i = 0; i < listener->pool_count; i++)
        share += listener->pools[i].is_zpool ? listener->pools[i].share.miniatures : 0;
    arc_miniatures_limit(listener->arc, with_share(&listener->config, share, 1).memory_bytes);
}

/* A pool that holds other things beside ZFS gets no compression, and so is no zpool. */
void hear_zfs(struct listener *listener, const struct request *request)
{
    struct pool_listener *pool = &listener->pools[request->pool % MAX_POOLS];

    if (request_is_arc_setting(request) && !listener->arc)
        make_miniatures(listener);
    if (request_is_arc_setting(request) && request->object == ARC_COMPRESSION &&
        request->pool < listener->pool_count) {
        pool->is_zpool = true;
        give_memory(listener);
    }
    if (listener->arc && (request_record_bits(request) < 0 || pool->is_zpool))
        arc_miniatures_submit(listener->arc, request);
}

bool listener_has_arc(const struct listener *listener)
{
    return listener->arc && arc_miniatures_started(listener->arc);
}

int listener_save_arc(const struct listener *listener, const struct engine_stream *out,
                      struct error *err)
{
    uint64_t zpools = 0;

    for (size_t i = 0; i < listener->pool_count; i++)
        zpools |= (uint64_t)listener->pools[i].is_zpool << i;
    return stream_words(out, &zpools, 1, err) ? -1 : arc_miniatures_save(listener->arc, out, err);
}

int listener_load_arc(struct listener *listener, const struct engine_stream *in, struct error *err)
{
    uint64_t zpools = 0;

    if (stream_words(in, &zpools, 1, err))
        return -1;
    for (size_t i = 0; i < listener->pool_count; i++)
        listener->pools[i].is_zpool = zpools >> i & 1;
    make_miniatures(listener);
    give_memory(listener);
    return arc_miniatures_load(listener->arc, in, err);
}
