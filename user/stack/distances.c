#include "stack/distances.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

#define INLINE static inline __attribute__((always_inline))

/* A chunk's scratch arrays stay in the first-level cache. */
#define CHUNK 512
/* Look-ups in flight: enough to hide a trip to memory. */
#define LOOKAHEAD 32
#define MAX_DISTANCE (UINT64_C(1) << 44)

/* One call's working state. */
struct pass {
    struct deep_stack *deep;
    const struct messages *messages;
    struct level_histograms *counts;
    struct pool_counts *const *pools;
    unsigned window_size;
    uint32_t *held_times[WINDOW_MAX]; /* where each window slot's block keeps its time */
};

/* The blocks of a chunk that were found in the stack. */
struct reuses {
    size_t count;
    uint32_t times[CHUNK];
    uint32_t ages[CHUNK]; /* times taken since, the block's own included */
    uint8_t classes[CHUNK];
};

/* Exact counting with no gaps, first half: the hash table. */
INLINE void look_up_chunk(struct pass *pass, size_t from, size_t count, struct reuses *reuses,
                          bucket_matcher *match)
{
    struct deep_stack *deep = pass->deep;
    struct hash_table table = deep->table;
    const uint64_t *blocks = pass->messages->blocks + from;
    const uint8_t *slots = pass->messages->slots + from, *classes = pass->messages->classes + from;
    const uint64_t *vacant = deep->timeline.vacant;
    const uint16_t *narrow = deep->timeline.narrow[0];
    size_t left = pass->messages->count - from, found = 0;
    size_t known = left < count + LOOKAHEAD ? left : count + LOOKAHEAD;
    uint32_t homes[CHUNK + LOOKAHEAD] = {0}, now = deep->timeline.now;

#pragma omp simd
    for (size_t i = 0; i < known; i++)
        homes[i] = table_home(&table, blocks[i]);
    for (size_t i = 0; i < count; i++) {
        __builtin_prefetch(&table.buckets[homes[i + LOOKAHEAD]], 1);

        uint32_t *time = table_find_from(&table, homes[i], blocks[i], match);

        *pass->held_times[slots[i]] = now++;
        if (time) {
            uint32_t then = *time;

            __builtin_prefetch(&vacant[then / 64], 1);
            __builtin_prefetch(&narrow[then / 64], 1);
            reuses->times[found] = then;
            reuses->ages[found] = now - then;
            reuses->classes[found++] = classes[i] % CLASS_COUNT;
        } else {
            time = table_insert(&table, homes[i], blocks[i]);
            pass->counts->classes[classes[i] % CLASS_COUNT].first_touches++;
        }
        pass->held_times[slots[i]] = time;
        deep->held_blocks[slots[i]] = blocks[i];
    }
    reuses->count = found;
    deep->table.entries = table.entries;
    deep->timeline.now = now;
    deep->epochs[0].blocks += count - found;
}

/* Second half: the timeline. The distance is the window plus the blocks above the one found. */
INLINE void rank_chunk(const struct pass *pass, const struct reuses *reuses, unsigned wide_rows)
{
    const struct timeline timeline = pass->deep->timeline;
    struct histogram *histograms = pass->counts->classes;
    uint64_t others_in_window = pass->window_size - 1;

    for (size_t i = 0, count = reuses->count; i < count; i++) {
        uint32_t time = reuses->times[i];
        uint32_t depth = reuses->ages[i] - timeline_vacant_after(&timeline, time, wide_rows);

        timeline_vacate(&timeline, time, wide_rows);
        histograms[reuses->classes[i]].bins[bin_of(others_in_window + depth)]++;
    }
}

INLINE void measure_exactly(struct pass *pass, size_t from, bucket_matcher *match)
{
    struct reuses reuses;

    for (; from < pass->messages->count; from += CHUNK) {
        size_t left = pass->messages->count - from;

        look_up_chunk(pass, from, left < CHUNK ? left : CHUNK, &reuses, match);
        switch (pass->deep->timeline.wide_rows) {
        case 1:
            rank_chunk(pass, &reuses, 1);
            break;
        case 2:
            rank_chunk(pass, &reuses, 2);
            break;
        case 3:
            rank_chunk(pass, &reuses, 3);
            break;
        default:
            rank_chunk(pass, &reuses, pass->deep->timeline.wide_rows);
        }
    }
}

/* Counts a reference that stands for 2^shift. A distance of 0 is a first touch. */
INLINE void count_reference(struct pass *pass, unsigned class_id, uint64_t ticket, unsigned shift,
                            uint64_t distance)
{
    struct histogram *histogram = &pass->counts->classes[class_id % CLASS_COUNT];
    struct histogram *own =
        pass->pools && class_id % CLASS_COUNT <= REQUEST_SEQUENTIAL
            ? &pass->pools[class_id >> CLASS_POOL_SHIFT]->classes[class_id % CLASS_COUNT]
            : NULL;
    struct replicate *replicate = &pass->counts->replicates[(ticket >> shift) % REPLICATE_COUNT];
    uint64_t weight = UINT64_C(1) << shift, spread = shift ? 2 * weight - 1 : 0;

    if (!distance) {
        histogram->first_touches += weight;
        replicate->first_touches += spread;
        if (own)
            own->first_touches += weight;
    } else if (distance > pass->window_size) {
        unsigned bin = bin_of(distance < MAX_DISTANCE ? distance : MAX_DISTANCE);

        histogram->bins[bin] += weight;
        replicate->bins[bin / BINS_PER_REPLICATE_BIN] += spread;
        if (own)
            own->bins[bin] += weight;
    }
}

/* One more than the blocks and gaps above `time`, each with the weight of its epoch. */
INLINE uint64_t weighted_distance(const struct deep_stack *deep, const struct epoch *epoch,
                                  uint32_t time)
{
    uint64_t above = timeline_occupied_from(&deep->timeline, time) - 1;
    uint64_t distance = 1 + ((uint64_t)__builtin_popcountll(deep->held) << deep->sample.shift);

    for (const struct epoch *later = &deep->epochs[deep->epoch_count - 1]; later > epoch; later--) {
        above -= later->blocks + later->gaps;
        distance += (later->blocks + later->gaps) << later->shift;
    }
    return distance + (above << epoch->shift);
}

INLINE bool is_in_epoch(uint64_t ticket, const struct epoch *epoch)
{
    return (ticket & ((UINT64_C(1) << epoch->shift) - 1)) == 0;
}

INLINE void fill_topmost_gap(struct deep_stack *deep)
{
    uint32_t time = deep->gaps.latest;

    deep_epoch_of(deep, time)->gaps--;
    gaps_remove(&deep->gaps, time);
    timeline_vacate(&deep->timeline, time, deep->timeline.wide_rows);
}

INLINE void stage_known(struct pass *pass, unsigned class_id, uint64_t ticket, uint32_t time)
{
    struct deep_stack *deep = pass->deep;
    struct epoch *epoch = deep_epoch_of(deep, time);

    count_reference(pass, class_id, ticket, epoch->shift, weighted_distance(deep, epoch, time));
    epoch->blocks--;
    if (deep->gaps.count && deep->gaps.latest > time) {
        gaps_add(&deep->gaps, time);
        epoch->gaps++;
        fill_topmost_gap(deep);
    } else {
        timeline_vacate(&deep->timeline, time, deep->timeline.wide_rows);
    }
}

/*
 * Only a block that has always been in the sample is known to be new. Any other is not counted:
 * the blocks that were sampled at its last use stand for it.
 */
INLINE void stage_unknown(struct pass *pass, unsigned class_id, uint64_t ticket)
{
    struct deep_stack *deep = pass->deep;

    if (is_in_epoch(ticket, &deep->epochs[0]))
        count_reference(pass, class_id, ticket, deep->epochs[0].shift, 0);
    if (deep->gaps.count && is_in_epoch(ticket, deep_epoch_of(deep, deep->gaps.latest)))
        fill_topmost_gap(deep);
}

/* One message, at any rate, with or without gaps. */
INLINE void measure_one(struct pass *pass, size_t i, bucket_matcher *match)
{
    struct deep_stack *deep = pass->deep;
    struct epoch *current = &deep->epochs[deep->epoch_count - 1];
    unsigned slot = pass->messages->slots[i];
    uint64_t block = pass->messages->blocks[i], ticket = sample_ticket(block, deep->sample.salt);

    if (deep->held >> slot & 1) {
        *pass->held_times[slot] = deep->timeline.now++;
        current->blocks++;
        deep->held &= ~(UINT64_C(1) << slot);
    }
    if (!is_in_epoch(ticket, current))
        return;

    uint32_t home = table_home(&deep->table, block);
    uint32_t *time = table_find_from(&deep->table, home, block, match);

    if (time) {
        stage_known(pass, pass->messages->classes[i], ticket, *time);
    } else {
        stage_unknown(pass, pass->messages->classes[i], ticket);
        time = table_insert(&deep->table, home, block);
    }
    pass->held_times[slot] = time;
    deep->held_blocks[slot] = block;
    deep->held |= UINT64_C(1) << slot;
}

INLINE void measure(struct deep_stack *deep, unsigned window_size, const struct messages *messages,
                    struct level_histograms *counts, struct pool_counts *const *pools,
                    bucket_matcher *match)
{
    struct pass pass = {deep, messages, counts, pools, window_size, {0}};
    uint64_t full = UINT64_MAX >> (64 - window_size);
    uint32_t nowhere;

    for (unsigned slot = 0; slot < WINDOW_MAX; slot++) {
        uint32_t *time =
            deep->held >> slot & 1 ? table_find(&deep->table, deep->held_blocks[slot]) : NULL;

        pass.held_times[slot] = time ? time : &nowhere;
    }
    for (size_t i = 0; i < messages->count; i++) {
        if (deep->epochs[0].shift == 0 && !deep->gaps.count && deep->held == full && !pools) {
            measure_exactly(&pass, i, match);
            return;
        }
        if (i + LOOKAHEAD < messages->count) {
            uint64_t ahead = messages->blocks[i + LOOKAHEAD];
            uint32_t sampled = -(uint32_t)sample_has(&deep->sample, ahead);

            __builtin_prefetch(&deep->table.buckets[table_home(&deep->table, ahead) & sampled], 1);
        }
        measure_one(&pass, i, match);
    }
}

static void measure_portable(struct deep_stack *deep, unsigned window_size,
                             const struct messages *messages, struct level_histograms *counts,
                             struct pool_counts *const *pools)
{
    measure(deep, window_size, messages, counts, pools, bucket_match_portable);
}

#ifdef __x86_64__

#define AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define AVX512 __attribute__((target("avx2,bmi,bmi2,popcnt,avx512f,avx512bw,avx512dq,avx512vl")))

// NOLINTBEGIN(portability-simd-intrinsics): chosen at run time, with the fallback above
AVX2 static inline unsigned bucket_match_avx2(const struct bucket *bucket, uint64_t block)
{
    __m256i equal = _mm256_cmpeq_epi64(_mm256_load_si256((const __m256i *)bucket),
                                       _mm256_set1_epi64x((long long)block));

    return (unsigned)_mm256_movemask_pd(_mm256_castsi256_pd(equal)) |
           (unsigned)(bucket->blocks[4] == block) << 4;
}

AVX512 static inline unsigned bucket_match_avx512(const struct bucket *bucket, uint64_t block)
{
    return _mm512_cmpeq_epi64_mask(_mm512_load_si512(bucket), _mm512_set1_epi64((long long)block));
}
// NOLINTEND(portability-simd-intrinsics)

AVX2 static void measure_avx2(struct deep_stack *deep, unsigned window_size,
                              const struct messages *messages, struct level_histograms *counts,
                              struct pool_counts *const *pools)
{
    measure(deep, window_size, messages, counts, pools, bucket_match_avx2);
}

AVX512 static void measure_avx512(struct deep_stack *deep, unsigned window_size,
                                  const struct messages *messages, struct level_histograms *counts,
                                  struct pool_counts *const *pools)
{
    measure(deep, window_size, messages, counts, pools, bucket_match_avx512);
}

#endif

distances_function *distances_for(enum engine_isa isa)
{
    bool best = isa == ENGINE_ISA_BEST;

#ifdef __x86_64__
    bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
    bool avx512 = avx2 && __builtin_cpu_supports("avx512bw") &&
                  __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");

    if (avx512 && (best || isa == ENGINE_ISA_AVX512))
        return measure_avx512;
    if (avx2 && (best || isa == ENGINE_ISA_AVX2))
        return measure_avx2;
#endif
    return best || isa == ENGINE_ISA_PORTABLE ? measure_portable : NULL;
}
