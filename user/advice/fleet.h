/* One budget over many servers, spent where it saves the most waiting. */
#pragma once

#include "advice/advice.h"

struct server_plan {
    double cost;
    double total_seconds; /* these two are per read reference, as in struct plan */
    double mean_access_seconds;
    uint64_t arc_limit_bytes; /* the zfs_arc_max that it needs; 0 if today's will do */
    struct server_tier {
        uint64_t size_bytes, block_size;
        double cost;
    } tiers[MAX_CACHES]; /* the totals over its pools */
};

/* What is kept of one profile: its best plan for every budget. */
struct server {
    const char *name; /* the caller's */
    char host[128];
    struct model model; /* with no miss tables and no pools */
    double psi;
    double default_budget;
    bool light; /* its times are for each page that its disks deliver today */
    bool too_little;
    bool has_forecast, stored_assumed;
    bool undecided;         /* its data was not seen to return, so a large cache may pay later */
    double horizon_seconds; /* 0 if the profile has no duration */
    bool knows_today;
    bool zfs_unsized;
    size_t plan_count;
    struct server_plan *plans; /* by rising cost */

    /* Set by fleet_spread(). */
    double weight; /* read references a second, or in all if any profile has no duration */
    size_t chosen;
};

struct fleet {
    size_t count;
    struct server *servers; /* after fleet_spread(), by the time that they save */
    bool per_second;        /* what the weights are */
    double budget;
    double cost;
    double psi;                 /* the mean of the servers' */
    double mean_access_seconds; /* over all the fleet's reads */
    double before_seconds;      /* the same with nothing bought */
    struct findings findings;
};

/* Does not refer to the profile afterwards, and may run on several threads at once. */
int server_init(struct server *server, const char *name, const struct profile *profile,
                const struct config *config, size_t fleet_size, struct error *err);
/* These describe what fleet_spread() chose. A tier has only its size, block size and cost. */
const struct server_plan *server_chosen(const struct server *server);
struct plan_tier server_tier(const struct server *server, size_t tier);
/* The sum over the servers, with the block size of the one that has the most. */
struct plan_tier fleet_tier(const struct fleet *fleet, size_t tier);
bool fleet_saw_too_little(const struct fleet *fleet);
/* If any server was watched with --light, the fleet has no mean time for a read. */
size_t fleet_light_count(const struct fleet *fleet);
/* Waiting that the chosen plan saves: seconds a second, or in all. NAN if a plan saturates. */
double server_saving(const struct server *server);

int fleet_spread(struct fleet *fleet, const struct config *config, struct error *err);
/* Frees `servers` too, of which some may still be zeroed. */
void fleet_free(struct fleet *fleet);
