#ifndef TOUR_H
#define TOUR_H

#include "field.h"

/* Enough variables for the library to use several threads. */
enum { THREADED_N = 200000 };

/* Uses a little of everything: options, both methods, each projection, a run, a check, checkpoints and errors. Returns a
 * digest of the results. The test's own arithmetic in it raises no floating-point exception but "inexact". */
uint64_t tour(void);

/* How many threads this process has. */
int thread_count(void);

#endif
