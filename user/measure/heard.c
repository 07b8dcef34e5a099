#include "measure/heard.h"

void heard_free(struct heard *heard)
{
    histograms_free(&heard->page_cache);
    histograms_free(&heard->disk);
    *heard = (struct heard){0};
}

void heard_copy(struct heard *to, const struct heard *from)
{
    heard_free(to);
    *to = *from;
    to->page_cache = to->disk = (struct histograms){0};
    histograms_copy(&to->page_cache, &from->page_cache);
    histograms_copy(&to->disk, &from->disk);
}

void heard_combine(struct heard *heard, const struct heard *other, bool add)
{
    (add ? histograms_add : histograms_subtract)(&heard->page_cache, &other->page_cache);
    (add ? histograms_add : histograms_subtract)(&heard->disk, &other->disk);
    counts_combine(&heard->written_pages, &other->written_pages, 1, add);
    counts_combine(&heard->released_pages, &other->released_pages, 1, add);
    miniature_results_combine(&heard->miniatures, &other->miniatures, add);
    arc_results_combine(&heard->arc, &other->arc, add);
    heard->unheard_seconds = add ? heard->unheard_seconds + other->unheard_seconds : 0;
}
