#include <sys/mman.h>

#include "fuzz.h"

enum { SLOTS = 64, ROOM = 2 << 20, GUARD = 1 << 16, MARGIN = 64, PATTERN = 0xA5 };

/* `start` and `span` cover an argument and its margin. */
static struct slot {
    unsigned char *room, *copy, *start, *data;
    size_t span, bytes;
    role use;
} slots[SLOTS];
static int used;
static checkpoint before;

void begin_call(void) { used = 0; }

void *place(size_t bytes, role use)
{
    CHECK(used < SLOTS && bytes + MARGIN <= ROOM);
    struct slot *s = &slots[used++];
    if (!s->room) {
        s->room = (unsigned char *)mmap(NULL, ROOM + 2 * GUARD, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) + GUARD;
        EQUAL(mprotect(s->room, ROOM, PROT_READ | PROT_WRITE), 0);
        s->copy = malloc(ROOM);
    }
    bool at_end = one_in(2);
    s->bytes = bytes, s->span = bytes + MARGIN, s->use = use;
    s->start = at_end ? s->room + ROOM - s->span : s->room;
    s->data = at_end ? s->start + MARGIN : s->start;
    memset(s->start, PATTERN, s->span);
    return s->data;
}

void *place_copy(const void *source, size_t bytes, role use) { return memcpy(place(bytes, use), source, bytes); }

void *place_vector(const double *source, int count, bool single, role use)
{
    if (!single)
        return place_copy(source, (size_t)count * sizeof *source, use);
    float *vector = place((size_t)count * sizeof *vector, use);
    for (int i = 0; i < count; i++)
        vector[i] = (float)source[i];
    return vector;
}

double entry(const void *vector, int index, bool single) { return single ? ((const float *)vector)[index] : ((const double *)vector)[index]; }

void remember(void)
{
    for (int k = 0; k < used; k++)
        memcpy(slots[k].copy, slots[k].start, slots[k].span);
    before = save(the.solver);
}

void check_memory(pgd_error code)
{
    counts->calls++;
    counts->errors += code != PGD_OK;
    if (code == PGD_ERROR_INTERNAL || code == PGD_ERROR_MEMORY || code == PGD_ERROR_BUSY)
        FAIL("error %d: %s", code, pgd_message());
    CHECK(code == PGD_OK || (*pgd_message() && has_state(the.solver, before)));
    free(before.bytes);
    for (struct slot *s = slots; s < slots + used; s++) {
        if (s->use == OUTPUT && code == PGD_OK)
            memcpy(s->copy + (s->data - s->start), s->data, s->bytes);
        if (memcmp(s->copy, s->start, s->span))
            FAIL("argument %d was written to; the code is %d", (int)(s - slots), code);
    }
}
