#include "cluster.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "options.h"

#define MOST_SHARES 1000000

static bool number_from(const char *variable, uint64_t *number)
{
    const char *text = getenv(variable);

    if (text)
        *number = option_number(variable, text, 0);
    return text != NULL;
}

/* MPI comes first, since mpirun may run inside a Slurm job; a job array counts if its jobs are single tasks.
 */
static struct share share_from_environment(const char *option)
{
    static const char *const launchers[][2] = {{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
                                               {"PMI_RANK", "PMI_SIZE"},
                                               {"SLURM_PROCID", "SLURM_STEP_NUM_TASKS"},
                                               {"SLURM_PROCID", "SLURM_NTASKS"}};
    uint64_t rank = 0;
    uint64_t size = 0;
    uint64_t first = 0;
    bool found = false;

    for (size_t i = 0; i < COUNT_OF(launchers) && !found; i++)
        found = number_from(launchers[i][0], &rank) && number_from(launchers[i][1], &size);
    if ((!found || size == 1) && number_from("SLURM_ARRAY_TASK_COUNT", &size)) {
        number_from("SLURM_ARRAY_TASK_MIN", &first);
        found = number_from("SLURM_ARRAY_TASK_ID", &rank);
    }
    if (!found)
        tool_refuse("%s auto: neither MPI nor Slurm has given this task a rank; write I/N", option);
    return (struct share){rank - first + 1, size};
}

struct share cluster_share(const char *option, const char *text)
{
    const char *slash = strchr(text, '/');
    struct share share = {0};
    char index[32];

    if (!strcmp(text, "auto")) {
        share = share_from_environment(option);
    } else if (slash) {
        snprintf(index, sizeof index, "%.*s", (int)(slash - text), text);
        share.index = option_number(option, index, 1);
        share.count = option_number(option, slash + 1, 1);
    }
    if (!share.index || share.index > share.count || share.count > MOST_SHARES)
        tool_refuse("%s needs auto, or I/N with I from 1 to N and N up to %d", option, MOST_SHARES);
    return share;
}

const char *cluster_output_name(const char *pattern, uint64_t part, struct buf *name)
{
    struct error err;

    for (const char *p = pattern; *p; p++) {
        const size_t digits = *p == '%' ? strspn(p + 1, "0123456789") : 0;
        if (*p == '%' && digits <= 2 && p[1 + digits] == 'd') {
            buf_printf(name, "%0*" PRIu64, digits ? (int)strtol(p + 1, NULL, 10) : 0, part);
            p += 1 + digits;
        } else {
            buf_add_byte(name, (uint8_t)*p);
        }
    }
    tool_require(buf_check(name, &err), &err);
    return buf_string(name);
}
