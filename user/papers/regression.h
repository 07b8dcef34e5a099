/* A straight line by least squares, from points added one at a time. */
#pragma once

/* A zeroed struct has no points. */
struct regression {
    double count, mean_x, mean_y;
    double xx, xy; /* sums of products of deviations; xx is 0 until two x differ */
};

static inline void regression_add(struct regression *line, double x, double y)
{
    double dx = x - line->mean_x;

    line->count++;
    line->mean_x += dx / line->count;
    line->mean_y += (y - line->mean_y) / line->count;
    line->xx += dx * (x - line->mean_x);
    line->xy += dx * (y - line->mean_y);
}

static inline double regression_slope(const struct regression *line)
{
    return line->xx > 0 ? line->xy / line->xx : 0;
}

static inline double regression_intercept(const struct regression *line)
{
    return line->mean_y - regression_slope(line) * line->mean_x;
}
