#include "sort/sorter.h"

void sorter_init(struct sorter *s, const struct budget *budget, struct order order)
{
    *s = (struct sorter){.limit = NO_LIMIT};
    s->store.budget = *budget;
    s->store.order = order;
    s->store.with_marks = budget->threads > 1;
}

void sorter_free(struct sorter *s)
{
    for (size_t i = 0; i < sorter_run_count(s); i++)
        run_free(&sorter_runs(s)[i], false);
    buf_free(&s->runs);
    store_free(&s->store);
}

enum status sorter_add_run(struct sorter *s, struct run *run, struct error *err)
{
    if (!buf_reserve(&s->runs, sizeof *run)) {
        run_free(run, false);
        return fail_memory(err);
    }

    /* Threads finish nearly in order, so the place is near the end. */
    struct run *runs = sorter_runs(s);
    size_t place = sorter_run_count(s);
    for (; place && runs[place - 1].sequence > run->sequence; place--)
        runs[place] = runs[place - 1];
    runs[place] = *run;
    s->runs.size += sizeof *run;
    return OK;
}

void sorter_remove_runs(struct sorter *s, size_t start, size_t count)
{
    for (size_t i = start; i < start + count; i++)
        run_free(&sorter_runs(s)[i], false);
    s->runs.size -= count * sizeof(struct run);
    memmove(sorter_runs(s) + start, sorter_runs(s) + start + count,
            s->runs.size - start * sizeof(struct run));
}

uint64_t sorter_weight(const struct sorter *s)
{
    uint64_t weight = 0;

    for (size_t i = 0; i < sorter_run_count(s); i++)
        weight += sorter_runs(s)[i].weight;
    return weight;
}

void phase_add_lanes(struct phase_stats *phase, struct relay *relay, uint32_t lanes,
                     struct relay_consumer consumer)
{
    for (uint32_t i = 0; i < lanes; i++) {
        phase_add_thread(phase, relay_lane(relay, i)->produced);
        *(consumer.deliver_at ? &phase->offset_nanoseconds : &phase->serial_nanoseconds) +=
            relay_lane(relay, i)->delivering;
    }
}
