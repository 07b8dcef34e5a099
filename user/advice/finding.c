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
