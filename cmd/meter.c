#include "meter.h"

#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/progress.h"
#include "tool.h"

#define TICK_NANOSECONDS 200000000
#define PATIENCE 3   /* seconds before it shows unasked */
#define LOG_TICKS 10 /* between lines, when they cannot overwrite each other */

static struct {
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t stopped;
    bool running;
    bool is_asked_for;
    _Atomic bool has_shown;
    bool on_terminal;
    double start;
} meter = {.lock = PTHREAD_MUTEX_INITIALIZER, .stopped = PTHREAD_COND_INITIALIZER};

static double seconds_now(void)
{
    return (double)clock_read(CLOCK_MONOTONIC) / NANOSECONDS;
}

static void show(struct progress p, double seconds)
{
    const double rate = (double)p.done / seconds;
    char rest[64] = "";

    meter.has_shown = true;
    if (p.total >= p.done && p.done) {
        const uint32_t left = (uint32_t)((double)(p.total - p.done) / rate);
        snprintf(rest, sizeof rest, " of %.0f MB, %u:%02u left", (double)p.total / 1e6, left / 60, left % 60);
    }
    fprintf(stderr, "%s%s: %s: %.0f MB%s, %.0f MB/s%s", meter.on_terminal ? "\r" : "", tool_name(), p.phase,
            (double)p.done / 1e6, rest, rate / 1e6, meter.on_terminal ? "\033[K" : "\n");
}

/* A job that stands still may be waiting for a pager, which has the terminal. */
static bool is_welcome(bool has_moved, double now)
{
    return has_moved && now - meter.start > PATIENCE && tcgetpgrp(STDERR_FILENO) == getpgrp();
}

static void *watch(void *unused)
{
    double last_tick = meter.start;
    double phase_start = meter.start;
    uint64_t serial = 0;
    uint64_t done = 0;

    pthread_mutex_lock(&meter.lock);
    for (uint32_t ticks = 0; meter.running; ticks++) {
        const uint64_t next = clock_read(CLOCK_REALTIME) + TICK_NANOSECONDS;
        const struct timespec until = {(time_t)(next / NANOSECONDS), (int32_t)(next % NANOSECONDS)};
        pthread_cond_timedwait(&meter.stopped, &meter.lock, &until);

        const struct progress p = progress_now();
        if (p.serial != serial) {
            serial = p.serial;
            phase_start = last_tick;
            ticks = 0;
        }
        last_tick = seconds_now();
        if (p.phase && (meter.is_asked_for ? meter.on_terminal || ticks % LOG_TICKS == 0
                                           : is_welcome(p.done != done, last_tick)))
            show(p, last_tick - phase_start);
        done = p.done;
    }
    pthread_mutex_unlock(&meter.lock);
    return unused;
}

void meter_start(bool is_asked_for, bool may_show_unasked)
{
    if (!is_asked_for && !(may_show_unasked && isatty(STDERR_FILENO)))
        return;
    meter.is_asked_for = is_asked_for;
    meter.on_terminal = isatty(STDERR_FILENO);
    meter.start = seconds_now();
    meter.running = true;

    /* The thread takes no signals, so that holding them back in the main thread holds them back. */
    sigset_t all;
    sigset_t old;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &old);
    if (pthread_create(&meter.thread, NULL, watch, NULL))
        meter.running = false;
    pthread_sigmask(SIG_SETMASK, &old, NULL);
}

void meter_clear(void)
{
    if (meter.has_shown && meter.on_terminal)
        fputs("\r\033[K", stderr);
}

void meter_stop(void)
{
    if (!meter.running)
        return;
    pthread_mutex_lock(&meter.lock);
    meter.running = false;
    pthread_cond_signal(&meter.stopped);
    pthread_mutex_unlock(&meter.lock);
    pthread_join(meter.thread, NULL);
    meter_clear();
    meter.has_shown = false;
    if (meter.is_asked_for)
        fprintf(stderr, "%s: ended after %.1f s\n", tool_name(), seconds_now() - meter.start);
}
