#include "agent/state_file.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "base/alloc.h"
#include "base/units.h"

#define MAGIC "tierwise state\n" /* 16 bytes, with its NUL */
#define WORD_BYTES 8
#define MAX_SNAPSHOT_BYTES (16 * MIB)
#define MAX_SECONDS 1e12

/* After the snapshots come sections, each opened by its number. Version 1 has the engine alone. */
enum state_section {
    STATE_END,
    STATE_ENGINE,
    STATE_LISTENER, /* of one pool */
    STATE_POOLS,    /* a listener of several */
    STATE_ROSTER,
    STATE_ARC,
    SECTION_COUNT,
};

/* One description of the layout serves both directions. */
struct channel {
    FILE *file;
    bool writing;
    uLong checksum;
    uint64_t bytes_left; /* when reading: up to the checksum */
};

static int transfer(void *context, void *bytes, size_t size, struct error *err)
{
    struct channel *channel = context;

    if (channel->writing && fwrite(bytes, 1, size, channel->file) != size)
        return error_set(err, "%s", strerror(errno));
    if (!channel->writing &&
        (size > channel->bytes_left || fread(bytes, 1, size, channel->file) != size))
        return error_set(err, "%s", ferror(channel->file) ? strerror(errno) : "it ends too early");
    if (size)
        channel->checksum = crc32_z(channel->checksum, bytes, size);
    channel->bytes_left -= size;
    return 0;
}

static int transfer_word(struct channel *channel, uint64_t *word, struct error *err)
{
    return stream_words(&(struct engine_stream){transfer, channel}, word, 1, err);
}

static int transfer_count(struct channel *channel, size_t *count, uint64_t limit, struct error *err)
{
    uint64_t word = *count;

    if (transfer_word(channel, &word, err))
        return -1;
    if (word > limit)
        return error_set(err, "a count is out of range");
    *count = (size_t)word;
    return 0;
}

static int transfer_seconds(struct channel *channel, double *seconds, struct error *err)
{
    uint64_t word;

    memcpy(&word, seconds, sizeof(word));
    if (transfer_word(channel, &word, err))
        return -1;
    memcpy(seconds, &word, sizeof(word));
    return *seconds >= 0 && *seconds < MAX_SECONDS ? 0 : error_set(err, "a time is out of range");
}

static int transfer_mark(struct channel *channel, struct mark *mark, struct error *err)
{
    size_t series = mark->series;

    if (transfer_count(channel, &series, (1U << SERIES_COUNT) - 1, err) ||
        transfer_seconds(channel, &mark->seconds, err) ||
        transfer_count(channel, &mark->text_length, MAX_SNAPSHOT_BYTES, err) ||
        transfer_count(channel, &mark->packed_length, MAX_SNAPSHOT_BYTES, err))
        return -1;
    mark->series = (unsigned)series;
    if (!channel->writing)
        mark->packed = xcalloc(mark->packed_length + 1, 1);
    return transfer(channel, mark->packed, mark->packed_length, err);
}

static int transfer_marks(struct channel *channel, struct marks *marks, struct error *err)
{
    if (transfer_word(channel, &marks->history_count, err) ||
        transfer_count(channel, &marks->count, MAX_MARKS - 1, err))
        return -1;
    for (size_t i = 0; i < marks->count; i++)
        if (transfer_mark(channel, &marks->list[i], err))
            return -1;
    return 0;
}

static int write_listener(const struct state *state, struct channel *channel, struct error *err)
{
    const struct engine_stream out = {transfer, channel};
    uint64_t section = listener_pool_count(state->listener) > 1 ? STATE_POOLS : STATE_LISTENER;

    if (transfer_word(channel, &section, err))
        return -1;
    return section == STATE_POOLS ? listener_save_pools(state->listener, state->engine, &out, err)
                                  : listener_save(state->listener, &out, err);
}

static int write_arc(const struct state *state, struct channel *channel, struct error *err)
{
    uint64_t section = STATE_ARC;

    if (!state->listener || !listener_has_arc(state->listener))
        return 0;
    if (transfer_word(channel, &section, err))
        return -1;
    return listener_save_arc(state->listener, &(struct engine_stream){transfer, channel}, err);
}

static int transfer_roster(struct channel *channel, struct roster *roster, struct error *err)
{
    const struct engine_stream stream = {transfer, channel};
    size_t pools = roster->pool_count, devices = roster->device_count;

    if (transfer_count(channel, &pools, MAX_POOLS, err) ||
        stream_words(&stream, roster->pools, pools * sizeof(*roster->pools) / WORD_BYTES, err) ||
        transfer_count(channel, &devices, ROSTER_DEVICES, err) ||
        stream_words(&stream, roster->devices, devices * sizeof(*roster->devices) / WORD_BYTES,
                     err))
        return -1;
    roster->pool_count = pools;
    roster->device_count = devices;
    return roster_is_sound(roster) ? 0 : error_set(err, "a device belongs to no pool");
}

static int write_roster(const struct state *state, struct channel *channel, struct error *err)
{
    struct roster roster = state->roster;
    uint64_t section = STATE_ROSTER;

    return transfer_word(channel, &section, err) ? -1 : transfer_roster(channel, &roster, err);
}

int state_write(const struct state *state, FILE *out, struct error *err)
{
    struct channel channel = {.file = out, .writing = true};
    struct marks marks = state->marks;
    char magic[] = MAGIC;
    uint64_t version = STATE_VERSION, engine = STATE_ENGINE, end = STATE_END;
    struct mark total;

    mark_pack(&total, &state->total);

    bool failed = transfer(&channel, magic, sizeof(magic), err) ||
                  transfer_word(&channel, &version, err) || transfer_mark(&channel, &total, err) ||
                  transfer_marks(&channel, &marks, err) || transfer_word(&channel, &engine, err) ||
                  engine_save(state->engine, &(struct engine_stream){transfer, &channel}, err) ||
                  (state->listener && write_listener(state, &channel, err)) ||
                  (state->roster.pool_count && write_roster(state, &channel, err)) ||
                  write_arc(state, &channel, err) || transfer_word(&channel, &end, err);
    uint64_t checksum = channel.checksum;

    free(total.packed);
    return failed ? -1 : transfer_word(&channel, &checksum, err);
}

/* Leaves the channel at the start of the file, with the length of all but the checksum. */
static int verify_checksum(struct channel *channel, struct error *err)
{
    off_t size = fseeko(channel->file, 0, SEEK_END) == 0 ? ftello(channel->file) : -1;
    unsigned char block[16384];
    uint64_t stored = 0;

    if (size < (off_t)sizeof(MAGIC) + 2 * WORD_BYTES)
        return error_set(err, "it is too short");
    rewind(channel->file);
    for (channel->bytes_left = (uint64_t)size; channel->bytes_left > WORD_BYTES;) {
        uint64_t left = channel->bytes_left - WORD_BYTES;

        if (transfer(channel, block, left < sizeof(block) ? left : sizeof(block), err))
            return -1;
    }

    uint64_t computed = channel->checksum;

    if (transfer_word(channel, &stored, err))
        return -1;
    if (stored != computed)
        return error_set(err, "its checksum is wrong");
    rewind(channel->file);
    channel->bytes_left = (uint64_t)size - WORD_BYTES;
    return 0;
}

static bool has_block_sizes(const struct profile *profile, const struct engine_config *config)
{
    for (size_t i = 0; i < config->level_count; i++)
        if (!profile_level(profile, config->block_sizes[i]))
            return false;
    return profile->histograms.level_count == config->level_count;
}

/* So that no later report trips over a mark. */
static int check_marks(const struct state *state, const struct engine_config *config,
                       struct error *err)
{
    struct profile profile = {0};
    double previous = 0;
    int status = 0;

    if (!has_block_sizes(&state->total, config))
        return error_set(err, "its profile does not fit its stacks");
    for (size_t i = 0; status == 0 && i < state->marks.count; i++) {
        const struct mark *mark = &state->marks.list[i];

        status = mark_unpack(mark, &profile, err);
        if (status == 0 && (!has_block_sizes(&profile, config) || mark->seconds < previous ||
                            mark->seconds > state->total.seconds))
            status = error_set(err, "a snapshot does not fit the run");
        previous = mark->seconds;
    }
    profile_free(&profile);
    return status;
}

static int read_engine(struct state *state, struct channel *channel,
                       const struct engine_config *config, struct error *err)
{
    struct engine_config own = listener_leaves(config, LISTEN_TO_KERNEL);

    state->engine = engine_load(&own, &(struct engine_stream){transfer, channel}, err);
    return state->engine ? 0 : -1;
}

static int read_listener(struct state *state, struct channel *channel,
                         const struct engine_config *config, struct error *err)
{
    if (!listener_fits(config))
        return error_usage(err, "it holds the caches' traffic, which needs --memory %s or more",
                           format_size((double)listener_least_memory(config)).text);
    state->listener = listener_load(config, &(struct engine_stream){transfer, channel}, err);
    return state->listener ? 0 : -1;
}

static int read_pools(struct state *state, struct channel *channel,
                      const struct engine_config *config, struct error *err)
{
    if (!state->engine)
        return error_set(err, "its pools come before its stacks");
    state->listener =
        listener_load_pools(config, state->engine, &(struct engine_stream){transfer, channel}, err);
    if (!state->listener)
        return -1;
    if (listener_pool_count(state->listener) != state->total.pool_count)
        return error_set(err, "its profile does not fit its pools");
    for (unsigned i = 0; i < state->total.pool_count; i++)
        listener_resume_pool(state->listener, i, &state->total.pools[i].own.activity);
    return 0;
}

static int read_roster(struct state *state, struct channel *channel,
                       const struct engine_config *config, struct error *err)
{
    (void)config;
    return transfer_roster(channel, &state->roster, err);
}

static int read_arc(struct state *state, struct channel *channel,
                    const struct engine_config *config, struct error *err)
{
    (void)config;
    if (!state->listener)
        return error_set(err, "its ARC comes before its traffic");
    return listener_load_arc(state->listener, &(struct engine_stream){transfer, channel}, err);
}

static int read_sections(struct state *state, struct channel *channel,
                         const struct engine_config *config, struct error *err)
{
    static int (*const readers[SECTION_COUNT])(struct state *, struct channel *,
                                               const struct engine_config *,
                                               struct error *) = {[STATE_ENGINE] = read_engine,
                                                                  [STATE_LISTENER] = read_listener,
                                                                  [STATE_POOLS] = read_pools,
                                                                  [STATE_ROSTER] = read_roster,
                                                                  [STATE_ARC] = read_arc};
    unsigned seen = 0;

    for (uint64_t section = 0; transfer_word(channel, &section, err) == 0;) {
        if (section == STATE_END)
            return state->engine ? 0 : error_set(err, "it holds no stacks");
        /* As a usage error, so that the file is left alone and not taken for damaged. */
        if (section >= SECTION_COUNT)
            return error_usage(err, "a newer tierwise wrote it, with a section numbered %ju",
                               (uintmax_t)section);

        unsigned part = 1U << (section == STATE_POOLS ? STATE_LISTENER : section);

        if (seen & part)
            return error_set(err, "it holds its stacks twice");
        seen |= part;
        if (readers[section](state, channel, config, err))
            return -1;
    }
    return -1;
}

static int read_body(struct state *state, struct channel *channel, uint64_t version,
                     const struct engine_config *config, struct error *err)
{
    struct mark total = {0};
    bool failed = transfer_mark(channel, &total, err) || mark_unpack(&total, &state->total, err);

    free(total.packed);
    if (failed || transfer_marks(channel, &state->marks, err))
        return -1;
    if ((version == 1 ? read_engine : read_sections)(state, channel, config, err))
        return -1;
    if (channel->bytes_left)
        return error_set(err, "it goes on after its end");
    return check_marks(state, config, err);
}

enum state_result state_read(struct state *state, FILE *in, const struct engine_config *config,
                             struct error *err)
{
    struct channel channel = {.file = in};
    char magic[sizeof(MAGIC)];
    uint64_t version = 0;

    *state = (struct state){0};
    if (verify_checksum(&channel, err) || transfer(&channel, magic, sizeof(magic), err) ||
        transfer_word(&channel, &version, err))
        return ferror(in) ? STATE_REFUSED : STATE_DAMAGED;
    if (memcmp(magic, MAGIC, sizeof(magic)) != 0 || version == 0) {
        error_set(err, "it is not a state file");
        return STATE_DAMAGED;
    }
    if (version > STATE_VERSION) {
        error_set(err, "a newer tierwise wrote it, in version %ju of the format",
                  (uintmax_t)version);
        return STATE_REFUSED;
    }
    errno = 0;
    if (read_body(state, &channel, version, config, err) == 0)
        return STATE_READ;

    bool may_be_sound = err->usage || errno == ENOMEM || ferror(in);

    state_free(state);
    return may_be_sound ? STATE_REFUSED : STATE_DAMAGED;
}

void state_free(struct state *state)
{
    if (state->engine)
        engine_free(state->engine);
    listener_free(state->listener);
    profile_free(&state->total);
    marks_free(&state->marks);
    *state = (struct state){0};
}
