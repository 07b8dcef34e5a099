/* The controllers and joint stack processing, against Gecsei's definitions taken literally. */
#include "curve/measured.h"
#include "papers/gecsei.h"
#include "policy/joint.h"
#include "policy/simulation.h"
#include "tests/unit/support/unit.h"

#define LENGTH 1500
#define PAGES 256 /* every page number is below this */
#define TRIALS 40

struct trial {
    struct staging_tiers tiers;
    uint64_t pages[LENGTH];
};

/* Block counts that do not fall if `nested`, and a trace of runs, loops and skewed jumps. */
static void make_trial(struct trial *trial, uint64_t seed, bool nested)
{
    uint64_t block_size = PAGE_BYTES << random_below(&seed, 2), blocks = 1, page = 0;

    trial->tiers.count = 1 + random_below(&seed, 4);
    for (size_t i = 0; i < trial->tiers.count; i++) {
        blocks = (nested ? blocks : 1) + random_below(&seed, nested ? 9 : 24);
        trial->tiers.tier[i] = (struct staging_tier){block_size, blocks};
        block_size <<= random_below(&seed, 3);
    }
    for (size_t time = 0; time < LENGTH; time++) {
        page = random_below(&seed, 3) ? random_below(&seed, 1 + random_below(&seed, PAGES))
                                      : (page + 1) % PAGES;
        trial->pages[time] = page;
    }
}

/* Of the last trial. */
static struct profile measured;

static struct simulation_result simulate(const struct trial *trial)
{
    struct simulation_config config = {.tiers = trial->tiers, .policies = {true, true, true}};
    struct error err;
    struct simulation *simulation = simulation_new(&config, &err);
    struct request_sink sink = simulation_sink(simulation);
    struct simulation_result result;

    for (size_t time = 0; time < LENGTH; time++) {
        struct request request = {.object = 7, .first_page = trial->pages[time], .pages = 1};

        assert_int_equal(sink.deliver(sink.context, &request, 1, &err), 0);
    }
    assert_int_equal(simulation_finish(simulation, &result, &measured.histograms, &err), 0);
    simulation_free(simulation);
    return result;
}

static uint64_t block_at(const struct trial *trial, size_t tier, size_t time)
{
    return trial->pages[time] >> staging_tier_shift(&trial->tiers.tier[tier]);
}

struct plain_stack {
    size_t height;
    uint64_t blocks[PAGES];
};

static size_t depth_of(const struct plain_stack *stack, uint64_t block)
{
    size_t at = 0;

    while (at < stack->height && stack->blocks[at] != block)
        at++;
    return at;
}

/* Returns whether the block was among the top `capacity`. With no ranks the algorithm is LRU. */
static bool plain_reference(struct plain_stack *stack, uint64_t block, const double *ranks,
                            uint64_t capacity)
{
    size_t depth = depth_of(stack, block);
    bool hit = depth < stack->height && depth < capacity;

    for (size_t at = 0; at < depth; at++) {
        uint64_t there = stack->blocks[at];

        if (at == 0 || !ranks || ranks[there] > ranks[block]) {
            stack->blocks[at] = block;
            block = there;
        }
    }
    stack->blocks[depth] = block;
    stack->height += depth == stack->height;
    return hit;
}

/* `broadcast` shows every reference to every tier; otherwise a tier sees only the misses. */
static void plain_lru(const struct trial *trial, bool broadcast, uint64_t *hits)
{
    struct plain_stack stacks[MAX_LEVELS] = {0};
    size_t count = trial->tiers.count;

    for (size_t time = 0; time < LENGTH; time++) {
        size_t source = count;

        for (size_t i = 0; i < count && (broadcast || source == count); i++)
            if (plain_reference(&stacks[i], block_at(trial, i, time), NULL,
                                trial->tiers.tier[i].blocks) &&
                source == count)
                source = i;
        hits[source]++;
    }
}

static double plain_rank(const struct trial *trial, size_t tier, size_t time, enum policy policy)
{
    uint64_t block = block_at(trial, tier, time);
    double references = 0;

    if (policy == POLICY_OPT) {
        while (++time < LENGTH && block_at(trial, tier, time) != block)
            continue;
        return (double)time;
    }
    for (size_t before = 0; before <= time; before++)
        references += block_at(trial, tier, before) == block;
    return -(references * LENGTH + (double)time);
}

/* Definition 3, with each parent stack built anew. Asserts that the tiers stay nested. */
static void plain_joint(const struct trial *trial, enum policy policy, uint64_t *hits)
{
    struct plain_stack stacks[MAX_LEVELS] = {0};
    double ranks[MAX_LEVELS][PAGES] = {{0}};
    const struct staging_tier *tier = trial->tiers.tier;
    size_t count = trial->tiers.count;

    for (size_t time = 0; time < LENGTH; time++) {
        size_t source = count;

        ranks[0][block_at(trial, 0, time)] = plain_rank(trial, 0, time, policy);
        for (size_t i = 0; i < count; i++) {
            for (size_t at = i ? stacks[i - 1].height : 0; at-- > 0;)
                ranks[i][stacks[i - 1].blocks[at] * tier[i - 1].block_size / tier[i].block_size] =
                    (double)at;

            bool hit =
                plain_reference(&stacks[i], block_at(trial, i, time), ranks[i], tier[i].blocks);

            assert_true(hit || source == count);
            if (hit && source == count)
                source = i;
        }
        hits[source]++;
    }
}

static uint64_t plain_belady_misses(const struct trial *trial, size_t tier)
{
    double next[PAGES] = {0}; /* 0 for a block that is not held */
    uint64_t misses = 0;

    for (size_t time = 0; time < LENGTH; time++) {
        uint64_t block = block_at(trial, tier, time), victim = 0;

        if (next[block] == 0 && misses++ >= trial->tiers.tier[tier].blocks) {
            for (uint64_t other = 0; other < PAGES; other++)
                victim = next[other] > next[victim] ? other : victim;
            next[victim] = 0;
        }
        next[block] = plain_rank(trial, tier, time, POLICY_OPT);
    }
    return misses;
}

TEST(controllers_equal_broadcast_lru_and_the_histograms)
{
    for (uint64_t seed = 0; seed < TRIALS; seed++) {
        struct trial trial;
        uint64_t hits[MAX_LEVELS + 1] = {0};

        make_trial(&trial, seed, true);
        plain_lru(&trial, true, hits);

        struct simulation_result result = simulate(&trial);

        for (size_t i = 0; i <= trial.tiers.count; i++) {
            assert_int_equal(result.freed[i].hits, hits[i]);
            assert_int_equal(result.freed[i].forced, 0);
            struct curve_source curves = measured_curves(&measured);

            assert_near(gecsei_predict(&trial.tiers, &curves).hits[i], (double)hits[i], 0);
        }
    }
}

TEST(any_block_counts_conserve_references_and_blocks)
{
    uint64_t forced = 0;

    for (uint64_t seed = 0; seed < TRIALS; seed++) {
        struct trial trial;
        uint64_t hits[MAX_LEVELS + 1] = {0}, reaching = LENGTH;

        make_trial(&trial, seed, false);
        plain_lru(&trial, false, hits);

        struct simulation_result result = simulate(&trial);

        for (size_t i = 0; i < trial.tiers.count; i++) {
            const struct tier_counts *counts = &result.freed[i];

            assert_int_equal(result.independent[i].hits, hits[i]);
            reaching -= counts->hits;
            assert_int_equal(counts->staged, reaching);
            assert_true(counts->staged - counts->released <= trial.tiers.tier[i].blocks);
            forced += counts->forced;
        }
        assert_int_equal(result.freed[trial.tiers.count].hits, reaching);
    }
    assert_true(forced > 0);
}

TEST(joint_stacks_follow_definition_3_and_stay_within_the_bound)
{
    for (uint64_t seed = 0; seed < TRIALS / 2; seed++) {
        struct trial trial;

        make_trial(&trial, seed, true);

        struct simulation_result result = simulate(&trial);

        for (enum policy policy = POLICY_OPT; policy <= POLICY_LFU; policy++) {
            uint64_t hits[MAX_LEVELS + 1] = {0}, passed = LENGTH, least = LENGTH;

            plain_joint(&trial, policy, hits);
            assert_memory_equal(result.policy_hits[policy], hits, sizeof(hits));
            for (size_t i = 0; i < trial.tiers.count; i++) {
                passed -= hits[i];
                least -= result.policy_hits[POLICY_BOUND][i];
                assert_true(passed >= least);
                if (policy == POLICY_OPT)
                    assert_int_equal(least, plain_belady_misses(&trial, i));
            }
        }
        assert_int_equal(result.policy_hits[POLICY_OPT][0], result.policy_hits[POLICY_BOUND][0]);
    }
}

TEST(a_dirty_block_is_written_back_tier_by_tier)
{
    struct staging_tiers tiers = {2, {{PAGE_BYTES, 1}, {2 * PAGE_BYTES, 2}}};
    struct hierarchy *hierarchy = hierarchy_new(&tiers, MANAGE_LEAST_RECENTLY_FREED);
    const struct tier_counts *counts = hierarchy_counts(hierarchy);
    struct error err;

    /* Pages 0 and 1 are written. They share a parent, which page 4's then replaces. */
    for (uint64_t page = 0; page < 6; page++)
        hierarchy_reference(hierarchy, (struct block_name){0, page}, page < 2, &err);
    assert_int_equal(counts[0].written_back, 2);
    assert_int_equal(counts[1].written_back, 1);
    assert_int_equal(counts[1].hits, 3);
    assert_int_equal(counts[1].read_hits, 2);
    hierarchy_free(hierarchy);
}

TEST(deletions_are_counted_and_a_sample_is_refused)
{
    struct simulation_config config = {.tiers = {1, {{PAGE_BYTES, 4}}}};
    struct request requests[] = {{.pages = 2},
                                 {.pages = 2, .kind = REQUEST_DISCARD},
                                 {.pages = 0, .kind = REQUEST_RATE},
                                 {.pages = 3, .kind = REQUEST_RATE}};
    struct error err;
    struct simulation *simulation = simulation_new(&config, &err);
    struct request_sink sink = simulation_sink(simulation);
    struct simulation_result result;

    assert_int_equal(simulation_finish(simulation, &result, &measured.histograms, &err), -1);
    assert_int_equal(sink.deliver(sink.context, requests, 3, &err), 0);
    assert_int_equal(simulation_finish(simulation, &result, &measured.histograms, &err), 0);
    assert_int_equal(result.discards, 1);
    assert_int_equal(sink.deliver(sink.context, requests + 3, 1, &err), -1);
    assert_contains(err.text, "--exact");
    simulation_free(simulation);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(controllers_equal_broadcast_lru_and_the_histograms),
        cmocka_unit_test(any_block_counts_conserve_references_and_blocks),
        cmocka_unit_test(joint_stacks_follow_definition_3_and_stay_within_the_bound),
        cmocka_unit_test(a_dirty_block_is_written_back_tier_by_tier),
        cmocka_unit_test(deletions_are_counted_and_a_sample_is_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
