#include "agent/review.h"

#include <math.h>
#include <stdlib.h>

#include "base/alloc.h"

/* Whether more of the growth that the footprint has shown would change the advice. */
static bool growth_matters(const struct advice *now, const struct advice *early)
{
    const struct plan *plan = &now->answer.plan;
    double footprint = now->reads.footprint_bytes, largest = 0;

    if (now->outlook.verdict != VERDICT_DECIDED)
        return true;
    for (size_t i = 0; i < now->model.cache_count; i++)
        if (plan->tiers[i].cost > 0)
            largest = fmax(largest, (double)plan->tiers[i].cache_bytes);
    /* With the stored size to bound it, the forecast's futures have already said no. */
    if (now->forecast.bounded || footprint <= early->reads.footprint_bytes * (1 + SETTLE_GROWTH))
        return false;
    /* Otherwise it would if the data sizes the largest cache, and the budget does not. */
    return largest >= footprint * (1 - SETTLE_GROWTH) &&
           plan->cost < now->answer.budget * (1 - SETTLE_GROWTH);
}

static void compare_with_early(struct review *review, const struct advice *early)
{
    const struct plan *best = &review->all.answer.plan;
    struct plan plan;

    model_evaluate(&review->all.model, &early->answer.plan.sizing, &plan);
    review->early_seconds = early->profile->seconds;
    review->early_cost = plan.cost;
    review->early_regret = plan_slowdown(&plan, best);
    if (!(fabs(review->early_regret) <= NEAR_BEST) ||
        fabs(plan.cost - best->cost) > SETTLE_COST_SHARE * fmax(plan.cost, best->cost))
        review->settling = SETTLING_MOVING;
    else if (growth_matters(&review->all, early))
        review->settling = SETTLING_GROWING;
    else if (review->all.profile->seconds < SETTLE_SECONDS)
        review->settling = SETTLING_STEADY;
    else
        review->settling = SETTLING_SETTLED;
}

/* The earlier advice is worked out afresh, so that a change of prices does not unsettle it. */
static int judge_settling(struct review *review, const struct marks *marks, struct error *err)
{
    const struct mark *mark = marks_find(marks, SERIES_EARLY, review->all.profile->seconds);

    if (!mark || review->all.answer.status == ANSWER_TOO_LITTLE)
        return 0;

    struct advice *early = xcalloc(1, sizeof(*early));
    struct profile profile = {0};
    bool failed =
        mark_unpack(mark, &profile, err) ||
        advise_for(early, &profile, review->all.config, advice_horizon(&review->all), err);

    if (!failed && early->answer.status != ANSWER_TOO_LITTLE)
        compare_with_early(review, early);
    if (!failed)
        advice_free(early);
    free(early);
    profile_free(&profile);
    return failed ? -1 : 0;
}

static int add_recent(struct review *review, const struct marks *marks, enum series series,
                      struct error *err)
{
    const struct profile *now = review->all.profile;
    const struct mark *mark = marks_find(marks, series, now->seconds);
    struct profile *profile = &review->storage[series].profile;
    struct advice *advice = &review->storage[series].advice;

    if (mark &&
        (marks_period(mark, now, profile, err) ||
         advise_for(advice, profile, review->all.config, advice_horizon(&review->all), err)))
        return -1;
    review->recent[series] = mark ? advice : &review->all;
    return 0;
}

struct review *review_new(const struct profile *now, const struct marks *marks,
                          const struct config *config, struct error *err)
{
    struct review *review = xcalloc(1, sizeof(*review));

    if (advise(&review->all, now, config, err)) {
        free(review);
        return NULL;
    }

    int status = judge_settling(review, marks, err);

    for (enum series series = 0; status == 0 && series < RECENT_COUNT; series++)
        status = add_recent(review, marks, series, err);
    if (status == 0)
        return review;
    review_free(review);
    return NULL;
}

void review_free(struct review *review)
{
    if (!review)
        return;
    for (size_t i = 0; i < RECENT_COUNT; i++) {
        if (review->recent[i] == &review->storage[i].advice)
            advice_free(&review->storage[i].advice);
        profile_free(&review->storage[i].profile);
    }
    advice_free(&review->all);
    free(review);
}
