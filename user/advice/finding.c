#include "advice/finding.h"

void findings_add(struct findings *findings, struct finding finding)
{
    size_t at = findings->count;

    if (findings->count < MAX_FINDINGS)
        findings->count++;
    for (; at > 0 && findings->list[at - 1].severity > finding.severity; at--)
        if (at < MAX_FINDINGS)
            findings->list[at] = findings->list[at - 1];
    if (at < MAX_FINDINGS)
        findings->list[at] = finding;
}

void findings_add_pool(struct findings *findings, const struct findings *of_pool, const char *pool)
{
    for (size_t i = 0; i < of_pool->count; i++) {
        struct finding own = of_pool->list[i], *same = findings->list;

        while (same < findings->list + findings->count &&
               (same->code != own.code || !same->pool || same->pool == pool))
            same++;
        own.pool = pool;
        if (same < findings->list + findings->count)
            same->more_pools++;
        else
            findings_add(findings, own);
    }
}
