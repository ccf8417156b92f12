/* The test program's malloc and calloc stand in front of the C library's, so they see what the library allocates. */
#ifndef ALLOCATOR_H
#define ALLOCATOR_H

#include <stdatomic.h>
#include <stddef.h>

/* Calls so far, on all threads, and the largest request. */
extern atomic_long allocations, largest_allocation;

/* If positive, it counts down with each calloc, and the call that takes it to zero fails. */
extern long failing_allocation;

/* If set, it may serve a calloc by returning memory, which must never be freed. */
extern void *(*special_allocator)(size_t bytes);

/* Bytes in use from malloc, and bytes of this process that are in RAM. */
long heap_bytes(void);
long resident_bytes(void);

#endif
