#include "measure/activity.h"

#include <math.h>
#include <string.h>

#include "base/clock.h"

static uint64_t gap_without(const struct activity *activity, size_t i)
{
    return activity->growth[i + 1].references - (i ? activity->growth[i - 1].references : 0);
}

void activity_add_point(struct activity *activity, struct growth_point point)
{
    if (activity->growth_count == MAX_GROWTH_POINTS) {
        size_t spare = 0;

        for (size_t i = 1; i + 1 < MAX_GROWTH_POINTS; i++)
            if (gap_without(activity, i) < gap_without(activity, spare))
                spare = i;
        memmove(&activity->growth[spare], &activity->growth[spare + 1],
                (--activity->growth_count - spare) * sizeof(point));
    }
    activity->growth[activity->growth_count++] = point;
}

static void keep_hours(struct activity *activity, size_t count)
{
    if (count >= activity->hour_count)
        return;
    memmove(activity->hours, activity->hours + activity->hour_count - count,
            count * sizeof(*activity->hours));
    activity->hour_count = count;
}

void activity_add_hour(struct activity *activity, struct hour_load hour)
{
    keep_hours(activity, MAX_HOURS - 1);
    activity->hours[activity->hour_count++] = hour;
}

void activity_add(struct activity *sum, const struct activity *later)
{
    sum->growth_count = 0;
    for (size_t i = 0; i < later->hour_count; i++)
        activity_add_hour(sum, later->hours[i]);
}

void activity_keep_last(struct activity *activity, double seconds)
{
    activity->growth_count = 0;
    keep_hours(activity, (size_t)fmin(round(seconds / HOUR), MAX_HOURS));
}
