/*
 * Clocks, in seconds. Every length of time comes from the steady one, so setting the date changes
 * no schedule, rate or period. The wall clock only labels things.
 */
#pragma once

#define HOUR 3600.0
#define DAY (24 * HOUR)
#define WEEK (7 * DAY)
#define YEAR (365 * DAY)

/* A smaller step of the wall clock is not worth a message. */
#define CLOCK_JUMP_SECONDS 5

/* From an arbitrary start. It stands still while the machine is suspended. */
double clock_steady(void);
/* Since 1970. */
double clock_wall(void);
/* The wall clock's reading at boot, which changes only when the clock is set. */
double clock_boot_time(void);
/* The CPU time that this process has used. */
double clock_cpu(void);
