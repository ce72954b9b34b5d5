/* The part of sort_options.h that finds which share of a cluster sort this task has. */
#include <stdio.h>

#include "sorting/sort_options.h"

#define MOST_SHARES 1000000

static bool number_from(const char *variable, uint64_t *number)
{
    const char *text = getenv(variable);

    if (text)
        *number = option_number(variable, text, 0);
    return text != NULL;
}

static bool share_from(const char *rank, const char *size, struct share *share)
{
    const bool is_set = number_from(rank, &share->index) && number_from(size, &share->count);

    share->index++;
    return is_set;
}

/* An array with gaps, such as 1,2,5, gives no index by itself. */
static bool share_from_array(struct share *share, struct rank *rank)
{
    struct rank r = {true, .step = 1};
    uint64_t count = 0;

    if (!number_from("SLURM_ARRAY_TASK_COUNT", &count) || !number_from("SLURM_ARRAY_TASK_ID", &r.id))
        return false;
    number_from("SLURM_ARRAY_TASK_MIN", &r.least);
    number_from("SLURM_ARRAY_TASK_STEP", &r.step);
    r.step = MAX(r.step, 1);

    const uint64_t last = r.least + (count - 1) * r.step;
    r.greatest = last;
    number_from("SLURM_ARRAY_TASK_MAX", &r.greatest);

    const bool is_even = r.greatest == last && r.id >= r.least && (r.id - r.least) % r.step == 0;
    *share = (struct share){is_even ? (r.id - r.least) / r.step + 1 : 0, count};
    *rank = r;
    return true;
}

/*
 * MPI comes first, since mpirun may run inside a Slurm job. A job array counts unless a launcher has started
 * several tasks within it. Slurm gives a batch script the rank 0 among all the tasks that its steps may have,
 * although it runs only once.
 */
static struct share share_from_environment(const char *option, struct rank *rank)
{
    const bool is_script =
        (getenv("SLURM_JOB_ID") || getenv("SLURM_ARRAY_TASK_ID")) && !getenv("SLURM_STEP_ID");
    struct share share = {0};
    const bool is_launched = share_from("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", &share) ||
                             share_from("PMI_RANK", "PMI_SIZE", &share) ||
                             share_from("SLURM_PROCID", "SLURM_STEP_NUM_TASKS", &share) ||
                             (!is_script && share_from("SLURM_PROCID", "SLURM_NTASKS", &share));

    rank->is_auto = true;
    if ((is_launched && share.count > 1) || share_from_array(&share, rank) || is_launched)
        return share;
    if (!share_from("SLURM_PROCID", "SLURM_NTASKS", &share))
        tool_refuse("%s auto: neither MPI nor Slurm has given this task a rank; write I/N", option);
    if (share.count > 1)
        tool_refuse("%s auto: a batch script runs only once; start this command with srun, or write I/N",
                    option);
    return share;
}

struct share cluster_share(const char *option, const char *text, struct rank *rank)
{
    const char *slash = strchr(text, '/');
    struct share share = {0};
    char index[32];

    if (!strcmp(text, "auto")) {
        share = share_from_environment(option, rank);
    } else if (slash) {
        snprintf(index, sizeof index, "%.*s", (int)(slash - text), text);
        share.index = option_number(option, index, 1);
        share.count = option_number(option, slash + 1, 1);
    }
    if ((!share.index && !rank->step) || !share.count || share.index > share.count ||
        share.count > MOST_SHARES)
        tool_refuse("%s needs auto, or I/N with I from 1 to N and N up to %d", option, MOST_SHARES);
    return share;
}
