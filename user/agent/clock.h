/*
 * The agent's two clocks. Every length of time comes from the steady one, so setting the date
 * changes no schedule, rate or period. The wall clock only labels things.
 */
#pragma once

/* A smaller step of the wall clock is not worth a message. */
#define CLOCK_JUMP_SECONDS 5

/* Seconds from an arbitrary start, which stand still while the machine is suspended. */
double clock_steady(void);
/* Seconds since 1970. */
double clock_wall(void);
/* The wall clock's reading at boot, which changes only when the clock is set. */
double clock_boot_time(void);
