#include "base/threads/turns.h"

#include <sched.h>
#include <stdbool.h>

#define SPINS 200 /* a turn is mostly over sooner than a thread could sleep and wake */

/* A thread's task is implied, so that the readers deep below it need not pass it down. */
static _Thread_local struct {
    struct turns *turns; /* or NULL */
    size_t number;
    bool is_in_turn;
} task;

void turns_init(struct turns *t, size_t first)
{
    pthread_mutex_init(&t->lock, NULL);
    pthread_cond_init(&t->ended, NULL);
    for (size_t i = 0; i < TURN_COUNT; i++)
        t->next[i] = first;
}

void turns_free(struct turns *t)
{
    pthread_mutex_destroy(&t->lock);
    pthread_cond_destroy(&t->ended);
}

static void lock(struct turns *t)
{
    for (int i = 0; i < SPINS; i++) {
        if (pthread_mutex_trylock(&t->lock) == 0)
            return;
        sched_yield();
    }
    pthread_mutex_lock(&t->lock);
}

size_t turns_take(struct turns *t)
{
    lock(t);
    task.turns = t;
    task.is_in_turn = true;
    return task.number = t->next[TURN_FIRST];
}

void turn_begin(enum turn turn)
{
    lock(task.turns);
    for (int i = 0; i < SPINS && task.turns->next[turn] != task.number; i++) {
        pthread_mutex_unlock(&task.turns->lock);
        sched_yield();
        lock(task.turns);
    }
    while (task.turns->next[turn] != task.number)
        pthread_cond_wait(&task.turns->ended, &task.turns->lock);
    task.is_in_turn = true;
}

static void leave(void)
{
    task.is_in_turn = false;
    pthread_mutex_unlock(&task.turns->lock);
}

void turn_end(enum turn turn)
{
    task.turns->next[turn]++;
    pthread_cond_broadcast(&task.turns->ended);
    leave();
    if (turn == TURN_LAST)
        task.turns = NULL;
}

void turns_await_others(void)
{
    if (!task.turns || task.is_in_turn)
        return;
    turn_begin(TURN_LAST);
    leave();
}
