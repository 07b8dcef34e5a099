/*
 * The textbook way to get LRU stack distances (Bennett and Kruskal): a hash table from page to the
 * time of its last use, and a Fenwick tree over all times. It reads a u64 trace and prints
 * "pages,misses" at each power of two, as the benchmark asks of any peer.
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "base/alloc.h"

struct slot {
    uint64_t page;
    uint32_t time; /* from 1; 0 marks an empty slot */
};

struct baseline_table {
    struct slot *slots;
    unsigned bits;
    size_t used;
};

static struct slot *find(const struct baseline_table *table, uint64_t page)
{
    size_t index = (page * 0x9e3779b97f4a7c15U) >> (64 - table->bits);

    while (table->slots[index].time && table->slots[index].page != page)
        index = (index + 1) & (((size_t)1 << table->bits) - 1);
    return &table->slots[index];
}

static void grow(struct baseline_table *table)
{
    struct baseline_table old = *table;

    table->slots = xcalloc((size_t)1 << ++table->bits, sizeof(struct slot));
    for (size_t i = 0; i < (size_t)1 << old.bits; i++)
        if (old.slots[i].time)
            *find(table, old.slots[i].page) = old.slots[i];
    free(old.slots);
}

static void fenwick_add(int32_t *tree, size_t size, size_t at, int32_t amount)
{
    for (; at <= size; at += at & -at)
        tree[at] += amount;
}

static size_t fenwick_sum(const int32_t *tree, size_t at)
{
    size_t sum = 0;

    for (; at; at &= at - 1)
        sum += (size_t)tree[at];
    return sum;
}

static void measure(FILE *file, size_t count)
{
    struct baseline_table table = {xcalloc(1024, sizeof(struct slot)), 10, 0};
    int32_t *tree = xcalloc(count + 1, sizeof(*tree));
    uint64_t hits[64] = {0}, page, misses = count;

    for (uint32_t now = 1; now <= count && fread_unlocked(&page, sizeof(page), 1, file); now++) {
        struct slot *slot = find(&table, page);

        if (slot->time) {
            size_t above = table.used - fenwick_sum(tree, slot->time);

            hits[above ? 64 - __builtin_clzll(above) : 0]++;
            fenwick_add(tree, count, slot->time, -1);
        } else {
            table.used++;
        }
        *slot = (struct slot){page, now};
        fenwick_add(tree, count, now, 1);
        if (table.used * 2 > (size_t)1 << table.bits)
            grow(&table);
    }
    for (unsigned bits = 0; bits <= table.bits; bits++) {
        misses -= hits[bits];
        printf("%llu,%llu\n", 1ULL << bits, (unsigned long long)misses);
    }
    free(table.slots);
    free(tree);
}

int main(int argc, char **argv)
{
    FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
    struct stat about;

    if (!file || fstat(fileno(file), &about) != 0) {
        fputs("usage: baseline TRACE.u64\n", stderr);
        return 2;
    }
    measure(file, (size_t)about.st_size / sizeof(uint64_t));
    return fclose(file) != 0;
}
